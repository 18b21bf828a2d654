import { signal } from "@preact/signals";

export const soundOn = signal(true);

let audio: AudioContext | undefined;

// Browsers allow sound only after a touch.
addEventListener("click", () => void (audio ??= new AudioContext()).resume(), { capture: true });

/** A high tone to move and a low one to rest, so that the wearer need not watch the screen. */
export function chime(kind: "move" | "rest"): void {
  if (!audio || !soundOn.peek()) return;
  const tone = new OscillatorNode(audio, { frequency: kind === "move" ? 880 : 440 });
  const volume = new GainNode(audio);
  const end = audio.currentTime + 0.25;
  volume.gain.setValueAtTime(0.25, audio.currentTime).exponentialRampToValueAtTime(0.001, end);
  tone.connect(volume).connect(audio.destination);
  tone.start();
  tone.stop(end);
}
