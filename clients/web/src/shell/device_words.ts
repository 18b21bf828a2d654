import { ControlState, type DeviceDescription, type Lease } from "@api/device";
import { SignalOrigin } from "@api/signal";
import type { Tone } from "../ui/layout";

export const STATES: Record<ControlState, [words: string, tone: Tone]> = {
  [ControlState.UNSPECIFIED]: ["Online", "good"],
  [ControlState.IDLE]: ["Online, no model", "good"],
  [ControlState.DECODING]: ["Online", "good"],
  [ControlState.DIRECT]: ["Commanded", "good"],
  [ControlState.STOPPED]: ["Stopped", "bad"],
  [ControlState.NO_SIGNAL]: ["No muscle signal", "bad"],
  [ControlState.NO_HAND]: ["Hand not answering", "bad"],
};

export function holder({ account, client }: Lease): string {
  return client ? `${account} (${client})` : account;
}

/** What about the device is not real, if anything. */
export function pretence(device: DeviceDescription | undefined): string | undefined {
  if (device?.signal?.origin === SignalOrigin.SIMULATED) return "Simulated";
  if (device?.signal?.origin === SignalOrigin.REPLAY) return "Replayed signal";
  return device?.hand?.simulated ? "Simulated hand" : undefined;
}
