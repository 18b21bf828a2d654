import type { JSX } from "preact";
import type { LearningCurve } from "@api/study";
import { Frame, PLOT, scale } from "./frame";

const SEGMENTS = 60;

interface Props {
  points: [attempt: number, value: number][];
  curve?: LearningCurve;
  format: (value: number) => string;
}

function trace({ first, last, start, plateau, timeConstant }: LearningCurve): [number, number][] {
  if (start === undefined || plateau === undefined || timeConstant === undefined) return [];
  return Array.from({ length: SEGMENTS + 1 }, (_, index) => {
    const since = ((last - first) * index) / SEGMENTS;
    return [first + since, Math.max(0, plateau + (start - plateau) * Math.exp(-since / timeConstant))];
  });
}

export function LearningChart({ points, curve, format }: Props): JSX.Element {
  const fitted = curve ? trace(curve) : [];
  const last = points.reduce((most, [attempt]) => Math.max(most, attempt), 1);
  const most = [...points, ...fitted].reduce((greatest, [, value]) => Math.max(greatest, value), 0);
  const x = scale(1, last, PLOT.left + 12, PLOT.right - 12);
  return (
    <Frame label={`${points.length} attempts, in order`} across="Attempt" most={most} format={format}>
      {(y) => (
        <>
          {points.map(([attempt, value], index) => (
            <circle key={index} class="box" r="3" cx={x(attempt)} cy={y(value)} />
          ))}
          <polyline
            class="line bold"
            points={fitted.map(([attempt, value]) => `${x(attempt)},${y(value)}`).join(" ")}
          />
          {[...new Set([1, Math.ceil(last / 2), last])].map((attempt) => (
            <text key={attempt} x={x(attempt)} y={PLOT.bottom + 18}>
              {attempt}
            </text>
          ))}
        </>
      )}
    </Frame>
  );
}
