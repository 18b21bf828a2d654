import type { ComponentChildren, JSX } from "preact";
import { address, STEP_NAMES, type Step } from "../state/route";
import { Button } from "./button";
import type { Load } from "./use_load";

interface Parent {
  children?: ComponentChildren;
}

export function Screen(
  props: Parent & { title: string; lead?: string; next?: Step; aside?: ComponentChildren },
): JSX.Element {
  return (
    <>
      <div class="screen-head">
        <div>
          <h1>{props.title}</h1>
          {props.lead && <p class="muted">{props.lead}</p>}
        </div>
        <div class="row">
          {props.aside}
          {props.next && <StepLink step={props.next}>Next: {STEP_NAMES[props.next]}</StepLink>}
        </div>
      </div>
      {props.children}
    </>
  );
}

export function StepLink(props: Parent & { step: Step; rest?: string[]; primary?: boolean }): JSX.Element {
  return (
    <a class={props.primary ? "button primary" : "button"} href={address(props.step, ...(props.rest ?? []))}>
      {props.children}
    </a>
  );
}

export function Card(props: Parent & { title: string; aside?: ComponentChildren }): JSX.Element {
  return (
    <section class="card" aria-label={props.title}>
      <div class="card-head">
        <h2>{props.title}</h2>
        {props.aside}
      </div>
      {props.children}
    </section>
  );
}

export function Empty({ children }: Parent): JSX.Element {
  return <div class="empty">{children}</div>;
}

export type Tone = "good" | "warn" | "bad" | "plain";

export function Badge({ tone = "plain", children }: Parent & { tone?: Tone }): JSX.Element {
  return <span class={`badge ${tone}`}>{children}</span>;
}

export function Simulated({ when }: { when: boolean | undefined }): JSX.Element | null {
  return when ? <span class="badge simulated">Simulated</span> : null;
}

export function Banner(props: Parent & { tone: Tone; title: string; text?: string }): JSX.Element {
  return (
    <div class={`banner ${props.tone}`} role={props.tone === "bad" ? "alert" : "status"}>
      <p>
        <strong>{props.title}</strong> {props.text}
      </p>
      {props.children && <div class="row">{props.children}</div>}
    </div>
  );
}

export function Loaded<Value>({
  load,
  children,
}: {
  load: Load<Value>;
  children: (value: Value) => ComponentChildren;
}): JSX.Element {
  if (load.problem) {
    return (
      <Banner tone="bad" title="This could not be loaded." text={load.problem}>
        <Button onPress={load.reload}>Try again</Button>
      </Banner>
    );
  }
  return load.value === undefined ? <p class="muted loading">Loading…</p> : <>{children(load.value)}</>;
}

export function Bar({ share, label }: { share: number; label: string }): JSX.Element {
  const filled = Math.round(Math.min(1, Math.max(0, share || 0)) * 100);
  return (
    <div class="bar" role="progressbar" aria-label={label} aria-valuenow={filled}>
      <div style={{ width: `${filled}%` }} />
    </div>
  );
}

export function Facts({ facts }: { facts: [string, ComponentChildren][] }): JSX.Element {
  return (
    <dl class="facts">
      {facts.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}
