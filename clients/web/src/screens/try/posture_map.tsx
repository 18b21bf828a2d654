import type { JSX } from "preact";
import type { PostureMap } from "@api/control";
import type { Link } from "../../state/link";
import { percent, spoken } from "../../words";

const SIZE = 300;

function Cursor({ link, place }: { link: Link; place: (cursor: number[]) => string }): JSX.Element | null {
  const cursor = link.live.value ? link.feed.decision.value?.cursor : undefined;
  if (!cursor?.length) return null;
  return (
    <circle
      class="cursor"
      r="9"
      transform={place(cursor)}
      role="img"
      aria-label={`Cursor at ${percent(cursor[0])} across and ${percent(cursor[1])} up`}
    />
  );
}

export function PostureMapView({ link, map }: { link: Link; map: PostureMap }): JSX.Element {
  const cell = SIZE / map.side;
  const place = ([across, up]: number[]): string =>
    `translate(${cell / 2 + across * (SIZE - cell)} ${SIZE - cell / 2 - up * (SIZE - cell)})`;
  const [right, left, up, down] = map.movements.map(spoken);
  return (
    <svg class="chart posture-map" viewBox="-24 -24 348 348" role="group" aria-label="Grasps on the posture map">
      {map.cells.map(({ cursor, grasp }, index) => (
        <g key={index} transform={place(cursor)}>
          <rect class={`cell ${grasp}`} x={1 - cell / 2} y={1 - cell / 2} width={cell - 2} height={cell - 2} rx="5" />
          <text class="strong" y={cell / 2 - 7}>
            {spoken(grasp)}
          </text>
        </g>
      ))}
      <text x="150" y="-8">
        {up}
      </text>
      <text x="150" y="317">
        {down}
      </text>
      <text transform="translate(-8 150) rotate(-90)">{left}</text>
      <text transform="translate(308 150) rotate(90)">{right}</text>
      <Cursor link={link} place={place} />
    </svg>
  );
}
