import type { Device, Session, Subject } from "@api/lab";
import type { ModelSummary } from "@api/model";
import type { Result } from "@api/result";
import type { Trial } from "@api/trial";
import { lab } from "./clients";

interface Scope {
  subjectId?: string;
  sessionId?: string;
}

async function everyPage<Page extends { nextPageToken: string }>(
  list: (page: { pageToken: string; pageSize: number }) => Promise<Page>,
): Promise<Page[]> {
  const pages: Page[] = [];
  do pages.push(await list({ pageToken: pages.at(-1)?.nextPageToken ?? "", pageSize: 200 }));
  while (pages.at(-1)?.nextPageToken);
  return pages;
}

export async function listSubjects(): Promise<Subject[]> {
  return (await everyPage((page) => lab.listSubjects(page))).flatMap((page) => page.subjects);
}

export async function listDevices(): Promise<Device[]> {
  return (await everyPage((page) => lab.listDevices(page))).flatMap((page) => page.devices);
}

export async function listSessions(subjectId: string): Promise<Session[]> {
  return (await everyPage((page) => lab.listSessions({ ...page, subjectId }))).flatMap((page) => page.sessions);
}

export async function listModels(subjectId: string): Promise<ModelSummary[]> {
  return (await everyPage((page) => lab.listModels({ ...page, subjectId }))).flatMap((page) => page.models);
}

export async function listTrials(scope: Scope): Promise<Trial[]> {
  return (await everyPage((page) => lab.listTrials({ ...page, ...scope }))).flatMap((page) => page.trials);
}

export async function listResults(scope: Scope & { trialId?: string }): Promise<Result[]> {
  return (await everyPage((page) => lab.listResults({ ...page, ...scope }))).flatMap((page) => page.results);
}
