import type { JSX } from "preact";
import type { ClassScores } from "@api/scores";
import { confusionShares } from "../../charts/confusion";
import { go } from "../../state/route";
import { amendVisit } from "../../state/visit";
import { RECORDINGS } from "../../trial/kinds";
import { toRecordAgain } from "../../trial/setup";
import { Button } from "../../ui/button";
import { Banner } from "../../ui/layout";
import { listed, percent, spoken } from "../../words";

/** A movement that is misread this often is worth recording again. */
const TROUBLING_SHARE = 0.1;
const MOST_TOLD = 3;

interface MixUp {
  made: string;
  taken: string;
  share: number;
}

/** For each movement that is often misread, what it is most often taken for. The worst comes first. */
function mixUps(scores: ClassScores): MixUp[] {
  const names = scores.classNames;
  return confusionShares(scores)
    .flatMap((row, made) => {
      const wrong = row.map((share, taken) => (taken === made ? 0 : share));
      const share = Math.max(...wrong);
      const misread = wrong.reduce((sum, part) => sum + part);
      return misread >= TROUBLING_SHARE ? [{ made: names[made], taken: names[wrong.indexOf(share)], share }] : [];
    })
    .sort((a, b) => b.share - a.share);
}

export function Verdict({ scores, decoder }: { scores: ClassScores; decoder: string }): JSX.Element {
  const found = mixUps(scores);
  if (found.length === 0)
    return <Banner tone="good" title="The movements are told apart well." text="None needs recording again." />;

  const movements = [...new Set(found.flatMap(({ made, taken }) => [made, taken]))].filter((name) => name !== "rest");
  const told = found
    .slice(0, MOST_TOLD)
    .map(
      ({ made, taken, share }) =>
        `${spoken(made)} is taken for ${spoken(taken).toLowerCase()} ${percent(share)} of the time.`,
    );
  function recordAgain(): void {
    const like = decoder === "two-site" ? "synergy" : decoder;
    toRecordAgain.value = { kind: RECORDINGS.find((kind) => kind.decoder === like)?.id, movements };
    amendVisit({ trial: undefined });
    go("record");
  }
  return (
    <Banner tone="warn" title={`Record ${listed(movements.map(spoken)).toLowerCase()} again.`} text={told.join(" ")}>
      <Button onPress={recordAgain}>Record these again</Button>
    </Banner>
  );
}
