import type { JSX } from "preact";
import type { MetricSummary } from "@api/study";
import { percent } from "../words";
import { Frame, PLOT } from "./frame";

const MOST_LABELS = 9;

function perDay(
  days: MetricSummary[],
  draw: (day: MetricSummary, half: number, labelled: boolean) => JSX.Element,
): JSX.Element[] {
  const pitch = (PLOT.right - PLOT.left) / days.length;
  return days.map((day, index) => {
    const labelled = index % Math.ceil(days.length / MOST_LABELS) === 0;
    return (
      <g key={index} transform={`translate(${PLOT.left + pitch * (index + 0.5)} 0)`}>
        {draw(day, Math.min(26, pitch * 0.32), labelled)}
        {labelled && <text y={PLOT.bottom + 18}>{day.levels.day}</text>}
      </g>
    );
  });
}

export function RateBars({ days }: { days: MetricSummary[] }): JSX.Element {
  const label = days.map((day) => `Day ${day.levels.day}: ${percent(day.mean)} of ${day.count}`).join(". ");
  return (
    <Frame label={label} across="Day" most={1} format={percent}>
      {(y) =>
        perDay(days, (day, half, labelled) => (
          <>
            <rect class="solid" x={-half} width={half * 2} y={y(day.mean)} height={y(0) - y(day.mean)} rx="2" />
            {labelled && (
              <text class="strong" y={y(day.mean) - 6}>
                {percent(day.mean)}
              </text>
            )}
          </>
        ))
      }
    </Frame>
  );
}

export function BoxPlots({ days, format }: { days: MetricSummary[]; format: (value: number) => string }): JSX.Element {
  const label = days
    .map(
      (day) =>
        `Day ${day.levels.day}: median ${format(day.median)}, quartiles ${format(day.lowerQuartile)} and ${format(day.upperQuartile)}`,
    )
    .join(". ");
  const most = Math.max(...days.map((day) => Math.max(day.upperWhisker, day.outliers.at(-1) ?? 0)));
  return (
    <Frame label={label} across="Day" most={most} format={format}>
      {(y) =>
        perDay(days, (day, half) => (
          <>
            <path
              class="line"
              d={`M${-half / 2} ${y(day.upperWhisker)}h${half}M0 ${y(day.upperWhisker)}V${y(day.lowerWhisker)}m${-half / 2} 0h${half}`}
            />
            <rect
              class="box"
              x={-half}
              width={half * 2}
              y={y(day.upperQuartile)}
              height={y(day.lowerQuartile) - y(day.upperQuartile)}
            />
            <path class="line bold" d={`M${-half} ${y(day.median)}h${half * 2}`} />
            {day.outliers.map((value, index) => (
              <circle key={index} class="box" r="3" cy={y(value)} />
            ))}
          </>
        ))
      }
    </Frame>
  );
}
