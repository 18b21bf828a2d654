import { lab } from "./clients";

async function save<Piece>(
  name: string,
  stream: AsyncIterable<Piece>,
  bytesOf: (piece: Piece) => string | Uint8Array,
): Promise<void> {
  const parts: Blob[] = [];
  for await (const piece of stream) parts.push(new Blob([bytesOf(piece).slice()]));
  const anchor = document.createElement("a");
  anchor.href = URL.createObjectURL(new Blob(parts, { type: "application/octet-stream" }));
  anchor.download = name.replace(/[^\p{L}\p{N}._-]+/gu, "_");
  anchor.click();
  setTimeout(() => URL.revokeObjectURL(anchor.href), 60_000);
}

export function downloadResults(code: string): Promise<void> {
  const filters = [{ factor: "subject", level: code }];
  return save(`${code}-results.csv`, lab.exportResults({ filters }), (piece) => piece.csv);
}

export function downloadRecording(code: string, id: string, simulated: boolean): Promise<void> {
  return save(`${code}-${simulated ? "simulated-" : ""}${id}.csv`, lab.exportRecording({ id }), (piece) => piece.csv);
}

export function downloadModel(code: string, id: string): Promise<void> {
  return save(`${code}-${id}.model`, lab.downloadModel({ id }), ({ piece }) => piece?.data ?? "");
}
