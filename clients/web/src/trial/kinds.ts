import type { DeviceDescription } from "@api/device";
import type { GuidedRecording, TrialProtocol } from "@api/protocol";
import { SignalOrigin } from "@api/signal";
import { TrialState, type Trial } from "@api/trial";
import type { Step } from "../state/route";

export type KindId = NonNullable<TrialProtocol["kind"]["case"]>;

/** A number in the protocol's message. */
export interface Setting {
  field: string;
  label: string;
  usual: number;
  least: number;
  most: number;
  step: number;
}

export interface Kind {
  id: KindId;
  name: string;
  summary: string;
  settings: Setting[];
  /** For a cued recording: its usual movements, and the decoder that learns from it. */
  movements?: string[];
  decoder?: string;
  sensor?: { target: string; name: string };
  needsModel?: boolean;
}

function setting(field: string, label: string, usual: number, least: number, most: number, step = 1): Setting {
  return { field, label, usual, least, most, step };
}

const repetitions = (usual: number): Setting => setting("repetitions", "Repetitions", usual, 1, 20);
const limit = (usual: number, step: number): Setting => setting("limitS", "Time allowed (s)", usual, step, 120, step);
const cued = (holdS: number): Setting[] => [
  repetitions(3),
  setting("holdS", "Hold (s)", holdS, 1, 15),
  setting("restS", "Rest (s)", 2, 1, 15),
];

export const RECORDINGS: Kind[] = [
  {
    id: "guidedRecording",
    name: "Movements",
    summary: "For pattern recognition. The usual choice.",
    settings: cued(3),
    movements: ["hand_close", "hand_open", "pinch_grip", "lateral_grip"],
  },
  {
    id: "muscleCalibration",
    name: "Muscle calibration",
    summary: "Strong wrist contractions, for synergy or two-site control.",
    settings: cued(2),
    movements: ["wrist_flexion", "wrist_extension", "ulnar_deviation", "radial_deviation"],
    decoder: "synergy",
  },
  {
    id: "gloveTraining",
    name: "Glove training",
    summary: "The sound hand mirrors each movement, for posture control.",
    settings: cued(3),
    movements: [
      "thumb_flexion",
      "index_flexion",
      "thumb_opposition",
      "three_finger_flexion",
      "finger_flexion",
      "pinch_grip",
      "key_grip",
    ],
    decoder: "knn-posture",
    sensor: { target: "angle_", name: "a glove" },
  },
  {
    id: "graspForceTraining",
    name: "Grasp and force training",
    summary: "Grasps of varying strength, for control of grip force.",
    settings: cued(3),
    movements: ["power_grip", "pinch_grip", "tripod_grip", "pointing_index", "hand_open"],
    decoder: "svm-grasp-force",
    sensor: { target: "force", name: "a force sensor" },
  },
];

export const ASSESSMENTS: Kind[] = [
  {
    id: "motionTest",
    name: "Motion Test",
    summary: "Hold each cued movement until it is recognised.",
    settings: [repetitions(3), limit(10, 1)],
    needsModel: true,
  },
  {
    id: "targetAchievement",
    name: "Target Achievement Control",
    summary: "Close the hand to a target, and keep it there.",
    settings: [repetitions(3), limit(30, 5), setting("tolerance", "Tolerance (%)", 5, 1, 30)],
    needsModel: true,
  },
  {
    id: "graspTransport",
    name: "Grasp and transport",
    summary: "Lift, carry and release 20 objects, while you mark.",
    settings: [setting("sets", "Sets", 2, 1, 10), limit(60, 5), setting("pauseS", "Pause (s)", 5, 1, 30)],
    needsModel: true,
  },
  {
    id: "postureEvaluation",
    name: "Posture evaluation",
    summary: "Reach each cued posture in time.",
    settings: [repetitions(3), limit(3, 1)],
    needsModel: true,
  },
  {
    id: "tactileDiscrimination",
    name: "Tactile discrimination",
    summary: "Name the finger and strength of each press.",
    settings: [repetitions(2), limit(15, 5)],
  },
  { id: "freeUse", name: "Free use", summary: "Record everyday use until you stop it.", settings: [] },
];

/** The notes of a run of cues in "Try it", which is not meant for training. */
export const PRACTICE = "Practice";

export function kindOf(trial: Trial): Kind | undefined {
  return [...RECORDINGS, ...ASSESSMENTS].find((kind) => kind.id === trial.protocol?.kind.case);
}

export function cuesOf(trial: Trial): GuidedRecording | undefined {
  const settings = trial.protocol?.kind.value;
  return settings?.$typeName === "myoloop.v1.GuidedRecording" ? settings : undefined;
}

export function stepOf(trial: Trial): Step {
  return !cuesOf(trial) ? "assess" : trial.notes === PRACTICE ? "try" : "record";
}

export function trialName(trial: Trial): string {
  if (stepOf(trial) === "try") return PRACTICE;
  return trial.protocol?.kind.case === "guidedRecording"
    ? "Movement recording"
    : (kindOf(trial)?.name ?? "Imported recording");
}

export function ending(trial: Trial): string {
  return trial.state === TrialState.COMPLETED
    ? "Completed"
    : trial.state === TrialState.ABORTED
      ? "Stopped early"
      : "Interrupted";
}

export function lengthS(trial: Trial): number {
  return Number(trial.length) / (trial.signal?.rateHz ?? 1);
}

export function hasSimulatedWearer(source: Trial | DeviceDescription | undefined): boolean {
  return source?.signal?.origin === SignalOrigin.SIMULATED;
}

export function lackedSensor(kind: Kind, device: DeviceDescription | undefined): string | undefined {
  const { sensor } = kind;
  return sensor && !device?.signal?.targetNames.some((name) => name.startsWith(sensor.target))
    ? sensor.name
    : undefined;
}
