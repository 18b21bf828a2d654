import { signal } from "@preact/signals";
import { explain } from "../api/errors";

/** The latest failure of something that the user asked for. */
export const notice = signal("");

export function report(error: unknown): void {
  notice.value = explain(error);
}
