import type { JSX } from "preact";
import type { Scatter } from "@api/model";
import { spoken } from "../words";
import { scale } from "./frame";

// Their counts have no common factor, so 35 movements each get a pair of their own.
const COLOURS = ["#0b6470", "#b4500a", "#5b4bb5", "#2f7a2a", "#b02a6b", "#4a5a63", "#1662c4"];
const SHAPES = [
  "m-2.5-2.5h5v5h-5z",
  "m0-3.5 3.5 6h-7z",
  "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0",
  "m0-4 3 4-3 4-3-4z",
  "m0 3.5 3.5-6h-7z",
];

const colour = (index: number): string => COLOURS[index % COLOURS.length];
const marker = (index: number, x: number, y: number): string =>
  `M${x.toFixed(1)} ${y.toFixed(1)}${SHAPES[index % SHAPES.length]}`;

export function ClassScatter({ scatter, names }: { scatter: Scatter; names: string[] }): JSX.Element {
  const x = scale(Math.min(...scatter.x), Math.max(...scatter.x), 12, 408);
  const y = scale(Math.min(...scatter.y), Math.max(...scatter.y), 228, 26);
  const cloud = (index: number): string =>
    scatter.classes
      .map((own, point) => (own === index ? marker(index, x(scatter.x[point]), y(scatter.y[point])) : ""))
      .join("");
  function middle(values: number[], index: number): number {
    const own = values.filter((_, point) => scatter.classes[point] === index);
    return own.sort((a, b) => a - b)[own.length >> 1] ?? 0;
  }
  return (
    <>
      <svg
        class="chart framed"
        viewBox="0 0 420 240"
        role="img"
        aria-label="The recorded signal, as a cloud of points for each movement"
      >
        {names.map((name, index) => (
          <path key={name} d={cloud(index)} fill={colour(index)} opacity="0.7" />
        ))}
        {names.map((name, index) => (
          <text
            key={name}
            class="strong cloud-number"
            x={x(middle(scatter.x, index))}
            y={y(middle(scatter.y, index)) - 10}
          >
            {index + 1}
          </text>
        ))}
      </svg>
      <ul class="legend">
        {names.map((name, index) => (
          <li key={name}>
            <svg viewBox="-5 -5 10 10" aria-hidden="true">
              <path d={marker(index, 0, 0)} fill={colour(index)} />
            </svg>
            {index + 1}. {spoken(name)}
          </li>
        ))}
      </ul>
      <small>Clouds that lie apart are easy to tell apart.</small>
    </>
  );
}
