import { computed, effect, signal, untracked } from "@preact/signals";
import { identity } from "./identity";
import { Link } from "./link";
import { report } from "./notice";
import { go } from "./route";
import { setVisit, subject, visit } from "./visit";
import { keepActiveModel } from "./wearer";

/** The link to the visit's prosthesis, while there is one. */
export const connection = signal<Link | undefined>(undefined);

export function connectToVisits(): void {
  const deviceId = computed(() => (identity.value.state === "known" ? visit.value?.deviceId : undefined));
  effect(() => {
    const id = deviceId.value;
    const link = id ? untracked(() => new Link(id)) : undefined;
    connection.value = link;
    return () => link?.close();
  });
}

export async function endVisit(): Promise<void> {
  const link = connection.value;
  if (link?.commandable.value && subject.value) await keepActiveModel(link, subject.value).catch(report);
  link?.close();
  await link?.hold.release();
  setVisit(undefined);
  subject.value = undefined;
  go("subject");
}
