import type { JSX } from "preact";
import type { ClassScores } from "@api/scores";
import { spoken } from "../words";

/** For each movement made, the share of its windows that was taken for each movement. */
export function confusionShares({ classNames, confusion }: ClassScores): number[][] {
  return classNames.map((_, made) => {
    const row = confusion.slice(made * classNames.length, (made + 1) * classNames.length).map(Number);
    const total = row.reduce((sum, count) => sum + count, 0);
    return row.map((count) => (total ? count / total : 0));
  });
}

function shade(share: number, right: boolean): string {
  if (share < 0.005) return "none";
  return `${right ? "right" : "wrong"} ${share >= 0.5 ? "much" : share >= 0.05 ? "some" : ""}`;
}

export function ConfusionMatrix({ scores }: { scores: ClassScores }): JSX.Element {
  return (
    <table class="confusion">
      <caption>Each row is a movement made; its columns show what it was taken for, in percent.</caption>
      <thead>
        <tr>
          <td />
          {scores.classNames.map((name, index) => (
            <th scope="col" key={name} aria-label={spoken(name)}>
              {index + 1}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {confusionShares(scores).map((row, made) => (
          <tr key={made}>
            <th scope="row">
              {made + 1}. {spoken(scores.classNames[made])}
            </th>
            {row.map((share, taken) => (
              <td key={taken} class={shade(share, made === taken)}>
                {Math.round(share * 100)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
