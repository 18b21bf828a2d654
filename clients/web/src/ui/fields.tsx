import type { ComponentChildren, JSX } from "preact";
import { useId } from "preact/hooks";

interface Field<Value> {
  label: string;
  value: Value;
  onChange: (value: Value) => void;
}

export function TextField(
  props: Field<string> & { lines?: number; type?: "search"; numeric?: boolean; hint?: string },
): JSX.Element {
  const id = useId();
  const shared = {
    id,
    value: props.value,
    placeholder: props.hint,
    onInput: (event: { currentTarget: { value: string } }) => props.onChange(event.currentTarget.value),
  };
  return (
    <div class="field">
      <label for={id}>{props.label}</label>
      {props.lines ? (
        <textarea {...shared} rows={props.lines} />
      ) : (
        <input
          {...shared}
          type={props.type ?? "text"}
          inputMode={props.numeric ? "decimal" : undefined}
          autocomplete="off"
        />
      )}
    </div>
  );
}

export function Select<Value extends string | number>(
  props: Field<Value> & { options: [Value, string][] },
): JSX.Element {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{props.label}</label>
      <select
        id={id}
        value={props.value}
        onChange={(event) => props.onChange(props.options[event.currentTarget.selectedIndex][0])}
      >
        {props.options.map(([value, name]) => (
          <option key={value} value={value}>
            {name}
          </option>
        ))}
      </select>
    </div>
  );
}

export function Stepper({
  label,
  value,
  onChange,
  least,
  most,
  step,
}: Field<number> & { least: number; most: number; step: number }): JSX.Element {
  return (
    <div class="field" role="group" aria-label={label}>
      <span class="label">{label}</span>
      <div class="stepper">
        <button
          type="button"
          class="button"
          aria-label="Less"
          disabled={value <= least}
          onClick={() => onChange(value - step)}
        >
          −
        </button>
        <output>{value}</output>
        <button
          type="button"
          class="button"
          aria-label="More"
          disabled={value >= most}
          onClick={() => onChange(value + step)}
        >
          +
        </button>
      </div>
    </div>
  );
}

interface ChoiceProps {
  chosen: boolean;
  onChoose: () => void;
  children: ComponentChildren;
  /** Several may be chosen at once. */
  many?: boolean;
  disabled?: boolean;
}

export function Choice({ chosen, onChoose, children, many, disabled }: ChoiceProps): JSX.Element {
  return (
    <button
      type="button"
      class={many ? "choice many" : "choice"}
      aria-pressed={chosen}
      disabled={disabled}
      onClick={onChoose}
    >
      <span class="tick" aria-hidden="true" />
      <span class="choice-body">{children}</span>
    </button>
  );
}

export function toggled<Item>(items: Item[], item: Item): Item[] {
  return items.includes(item) ? items.filter((other) => other !== item) : [...items, item];
}
