import { signal } from "@preact/signals";

export const STEPS = ["subject", "check", "record", "train", "try", "assess", "review"] as const;
export type Step = (typeof STEPS)[number];

export const STEP_NAMES: Record<Step, string> = {
  subject: "Subject",
  check: "Check",
  record: "Record",
  train: "Train",
  try: "Try it",
  assess: "Assess",
  review: "Review",
};

interface Route {
  step: Step;
  /** What follows the step in the address, as in #/review/report/ID. */
  rest: string[];
}

function read(): Route {
  const [, first, ...rest] = location.hash.split("/");
  return { step: STEPS.find((step) => step === first) ?? "subject", rest };
}

export const route = signal(read());

addEventListener("hashchange", () => {
  route.value = read();
  scrollTo(0, 0);
});

export function address(step: Step, ...rest: string[]): string {
  return ["#", step, ...rest].join("/");
}

export function go(step: Step, ...rest: string[]): void {
  location.hash = address(step, ...rest);
}
