import type { JSX } from "preact";
import type { Subject } from "@api/lab";
import type { Link } from "../../state/link";
import { Card, Empty, Screen } from "../../ui/layout";
import { Adjust } from "./adjust";
import { Electrodes } from "./electrodes";

export function CheckScreen({ link, wearer }: { link: Link; wearer: Subject }): JSX.Element {
  const layout = link.description.value?.signal;
  return (
    <Screen
      title="Check the electrodes"
      lead="Ask the wearer to contract and relax. Each trace should swell and settle."
      next="record"
    >
      <div class="columns wide-first">
        {layout ? (
          <Electrodes link={link} layout={layout} />
        ) : (
          <Card title="Electrodes">
            <Empty>The traces appear once the prosthesis is connected.</Empty>
          </Card>
        )}
        <Adjust link={link} wearer={wearer} first="Limits" />
      </div>
    </Screen>
  );
}
