import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Subject } from "@api/lab";
import type { Link } from "../../state/link";
import { Button } from "../../ui/button";
import { Card } from "../../ui/layout";
import { Dials } from "./dials";
import { LimitSliders } from "./limits";
import { Tactors } from "./tactors";

const PANELS = { Limits: LimitSliders, Thresholds: Dials, Tactors };
type PanelName = keyof typeof PANELS;

export function Adjust({ link, wearer, first }: { link: Link; wearer: Subject; first: PanelName }): JSX.Element {
  const [shown, setShown] = useState(first);
  const Panel = PANELS[shown];
  return (
    <Card title="Adjust">
      <div class="tabs" role="group" aria-label="What to adjust">
        {(Object.keys(PANELS) as PanelName[]).map((name) => (
          <Button key={name} pressed={name === shown} onPress={() => setShown(name)}>
            {name}
          </Button>
        ))}
      </div>
      <Panel link={link} wearer={wearer} />
    </Card>
  );
}
