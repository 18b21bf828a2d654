import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Subject } from "@api/lab";
import { TrialEventKind, type Trial, type TrialEvent } from "@api/trial";
import { downloadRecording } from "../../api/downloads";
import type { Envelope } from "../../charts/envelope";
import { ROW_HEIGHT, Traces } from "../../charts/traces";
import { ending, hasSimulatedWearer, trialName } from "../../trial/kinds";
import { Button } from "../../ui/button";
import { Card, Empty, Loaded, Screen, Simulated, StepLink } from "../../ui/layout";
import { useLoad } from "../../ui/use_load";
import { figure, spoken, when } from "../../words";
import { readRecording, type Excerpt, type LabelRun, type Span } from "./read_recording";

const LEAST_SAMPLES = 200;
const MOST_ROWS = 200;

function Plot({ envelope, scale }: { envelope: Envelope; scale: number }): JSX.Element {
  const parent = useRef<HTMLDivElement>(null);
  useEffect(() => {
    if (!parent.current) return;
    const traces = new Traces(parent.current, envelope.lows.length);
    traces.draw(envelope, scale);
    return () => traces.destroy();
  }, [envelope]);
  return <div class="plot" ref={parent} role="img" aria-label="Recorded signal of each electrode" />;
}

function LabelBands({ labels, span }: { labels: LabelRun[]; span: Span }): JSX.Element {
  const place = (sample: number): number =>
    100 * Math.min(1, Math.max(0, (sample - span.first) / (span.end - span.first)));
  return (
    <ul class="bands" aria-label="Labelled movements">
      {labels
        .filter((run) => run.name !== "rest" && run.end > span.first && run.first < span.end)
        .map((run) => (
          <li key={run.first} style={{ left: `${place(run.first)}%`, width: `${place(run.end) - place(run.first)}%` }}>
            <span>
              {spoken(run.name)} {run.repetition || ""}
            </span>
          </li>
        ))}
    </ul>
  );
}

function Events({ events, rateHz }: { events: TrialEvent[]; rateHz: number }): JSX.Element {
  if (events.length === 0) return <Empty>Nothing was cued or marked in this stretch.</Empty>;
  return (
    <>
      <ol class="events">
        {events.slice(0, MOST_ROWS).map(({ sample, kind, text }, index) => (
          <li key={index}>
            <span class="muted">{(Number(sample) / rateHz).toFixed(1)} s</span>{" "}
            <span>
              <strong>{spoken((TrialEventKind[kind] ?? "event").toLowerCase())}</strong> {text.replaceAll("_", " ")}
            </span>
          </li>
        ))}
      </ol>
      {events.length > MOST_ROWS && <small>Zoom in to see the other {events.length - MOST_ROWS}.</small>}
    </>
  );
}

function Signal({ trial, whole }: { trial: Trial; whole: Excerpt }): JSX.Element {
  const length = Number(trial.length);
  const { rateHz = 1, unit = "" } = trial.signal ?? {};
  const [span, setSpan] = useState<Span>({ first: 0, end: length });
  const width = span.end - span.first;
  const shown = useLoad(
    async (signal) => (width === length ? whole : readRecording(trial, span, signal)),
    [span.first, span.end],
  );
  const scale = whole.envelope.overallPeak();

  function show(first: number, wanted: number): void {
    const samples = Math.round(Math.min(length, wanted));
    const start = Math.round(Math.max(0, Math.min(first, length - samples)));
    setSpan({ first: start, end: start + samples });
  }

  const controls = (
    <div class="row">
      <Button disabled={span.first === 0} onPress={() => show(span.first - width / 2, width)}>
        Earlier
      </Button>
      <Button disabled={span.end === length} onPress={() => show(span.first + width / 2, width)}>
        Later
      </Button>
      <Button disabled={width < 2 * LEAST_SAMPLES} onPress={() => show(span.first + width / 4, width / 2)}>
        Zoom in
      </Button>
      <Button disabled={width === length} onPress={() => show(span.first - width / 2, width * 2)}>
        Zoom out
      </Button>
    </div>
  );
  return (
    <>
      <Card title="Signal" aside={controls}>
        <div class="traces recorded" style={{ "--row": `${ROW_HEIGHT}px` }}>
          <ol class="channels">
            {whole.envelope.lows.map((_, channel) => (
              <li key={channel}>
                <strong>{channel + 1}</strong>
              </li>
            ))}
          </ol>
          <div>
            <LabelBands labels={whole.labels} span={span} />
            <Loaded load={shown}>{({ envelope }) => <Plot envelope={envelope} scale={scale} />}</Loaded>
          </div>
        </div>
        <div class="spread time-axis">
          {[0, 1, 2, 3, 4].map((quarter) => (
            <small key={quarter}>{((span.first + (width * quarter) / 4) / rateHz).toFixed(1)} s</small>
          ))}
        </div>
        <small>
          Each row spans ±{figure(scale)} {unit.replace("uV", "µV")}. Shaded stretches are labelled movements.
        </small>
      </Card>
      <Card title="Events">
        <Events
          rateHz={rateHz}
          events={whole.events.filter(({ sample }) => sample >= span.first && sample <= span.end)}
        />
      </Card>
    </>
  );
}

export function RecordingViewer({ wearer, trial }: { wearer: Subject; trial: Trial }): JSX.Element {
  const whole = useLoad((signal) => readRecording(trial, { first: 0, end: Number(trial.length) }, signal), [trial.id]);
  const simulated = hasSimulatedWearer(trial);
  const actions = (
    <>
      <Simulated when={simulated} />
      <Button onPress={() => downloadRecording(wearer.code, trial.id, simulated)}>Download CSV</Button>
      <StepLink step="review">Back</StepLink>
    </>
  );
  return (
    <Screen title={trialName(trial)} lead={`${when(trial.startTime)} · ${ending(trial)}`} aside={actions}>
      <Loaded load={whole}>{(excerpt) => <Signal trial={trial} whole={excerpt} />}</Loaded>
    </Screen>
  );
}
