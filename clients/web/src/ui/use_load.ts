import { useEffect, useState } from "preact/hooks";
import { explain } from "../api/errors";

export interface Load<Value> {
  value?: Value;
  problem?: string;
  /** Loads again, showing the old value meanwhile. */
  reload: () => void;
}

/** Loads when `keys` change. What was loaded for other keys is never returned. */
export function useLoad<Value>(
  load: (signal: AbortSignal) => Promise<Value>,
  keys: (string | number | boolean | undefined)[],
): Load<Value> {
  const key = JSON.stringify(keys);
  const [round, setRound] = useState(0);
  const [outcome, setOutcome] = useState<{ key?: string; value?: Value; problem?: string }>({});
  useEffect(() => {
    const leaving = new AbortController();
    load(leaving.signal).then(
      (value) => leaving.signal.aborted || setOutcome({ key, value }),
      (error) => leaving.signal.aborted || setOutcome({ key, problem: explain(error) }),
    );
    return () => leaving.abort();
  }, [key, round]);
  return { ...(outcome.key === key ? outcome : {}), reload: () => setRound((last) => last + 1) };
}

/** A signal that aborts when the component leaves the page. */
export function useLeaving(): AbortSignal {
  const [leaving] = useState(() => new AbortController());
  useEffect(() => () => leaving.abort(), []);
  return leaving.signal;
}
