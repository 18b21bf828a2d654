import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { notice, report } from "../state/notice";

interface Props {
  /** The button stays busy until this has settled, and a failure is shown. */
  onPress: () => unknown;
  children: ComponentChildren;
  look?: string;
  label?: string;
  disabled?: boolean;
  pressed?: boolean;
  /** Asks this first. It does so in place, since a dialog would cover the emergency stop. */
  confirm?: string;
}

export function Button({ onPress, children, look = "", label, disabled, pressed, confirm }: Props): JSX.Element {
  const [busy, setBusy] = useState(false);
  const [asking, setAsking] = useState(false);

  async function act(): Promise<void> {
    setAsking(false);
    setBusy(true);
    notice.value = "";
    try {
      await onPress();
    } catch (error) {
      report(error);
    } finally {
      setBusy(false);
    }
  }

  if (asking) {
    return (
      <span class="row">
        <button type="button" class="button" onClick={() => setAsking(false)}>
          Cancel
        </button>
        <button type="button" class="button caution" onClick={() => void act()}>
          {confirm}
        </button>
      </span>
    );
  }
  return (
    <button
      type="button"
      class={`button ${look}`}
      aria-label={label}
      aria-pressed={pressed}
      aria-busy={busy}
      disabled={disabled}
      onClick={() => busy || (confirm ? setAsking(true) : void act())}
    >
      {children}
    </button>
  );
}
