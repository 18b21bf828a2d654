import type { HandDescription, HandState } from "@api/hand";

export const DIGITS = ["thumb", "index", "middle", "ring", "little"];

export interface Pose {
  /** Thumb opposition, then each digit's flexion, from 0 to 1. */
  axes: number[];
  /** Degrees toward the palm, and toward the thumb. */
  wristFlexion?: number;
  wristDeviation?: number;
  /** Degrees from the palm toward the thumb's side, from where the pose is plainest. */
  seenFrom?: number;
}

interface Movement extends Pose {
  instruction: string;
}

const RELAXED = [0.25, 0.2, 0.2, 0.23, 0.26, 0.3];
const FLAT = [0, 0.3, 0.04, 0.04, 0.04, 0.04];
const FIST = { axes: [1, 1, 1, 1, 1, 1], instruction: "Make a fist." };
const PINCH = {
  axes: [1, 0.7, 0.7, 0, 0, 0],
  seenFrom: -40,
  instruction: "Touch the thumb to the tip of the index finger.",
};
const KEY = { axes: [0, 1, 1, 1, 1, 1], instruction: "Press the thumb on the side of the index finger, as on a key." };

/** What a cue looks like, for the movements that the page offers. */
export const MOVEMENTS = new Map<string, Movement>(
  Object.entries({
    rest: { axes: RELAXED, instruction: "Let the arm and hand relax." },
    hand_close: FIST,
    hand_open: { axes: [0, 0, 0, 0, 0, 0], seenFrom: 5, instruction: "Spread the fingers wide." },
    pinch_grip: PINCH,
    lateral_grip: KEY,
    power_grip: { ...FIST, instruction: "Grip with the whole hand." },
    key_grip: KEY,
    tripod_grip: {
      axes: [1, 0.7, 0.7, 0.7, 0, 0],
      seenFrom: -40,
      instruction: "Touch the thumb to the first two fingertips.",
    },
    pointing_index: { axes: [0.5, 1, 0, 1, 1, 1], instruction: "Point with the index finger." },
    thumb_flexion: { axes: [0, 1, 0, 0, 0, 0], instruction: "Bend the thumb alone." },
    thumb_opposition: { axes: [1, 0, 0, 0, 0, 0], seenFrom: 45, instruction: "Bring the thumb in front of the palm." },
    index_flexion: { axes: [0, 0, 1, 0, 0, 0], instruction: "Bend the index finger alone." },
    three_finger_flexion: { axes: [0, 0, 0, 1, 1, 1], instruction: "Bend the middle, ring and little fingers." },
    finger_flexion: { axes: [0, 0, 1, 1, 1, 1], instruction: "Bend all four fingers, but not the thumb." },
    wrist_flexion: { axes: FLAT, wristFlexion: 45, seenFrom: 52, instruction: "Bend the wrist toward the palm." },
    wrist_extension: { axes: FLAT, wristFlexion: -45, seenFrom: 52, instruction: "Bend the wrist back." },
    ulnar_deviation: {
      axes: FLAT,
      wristDeviation: -30,
      seenFrom: 5,
      instruction: "Tilt the hand toward the little finger.",
    },
    radial_deviation: { axes: FLAT, wristDeviation: 24, seenFrom: 5, instruction: "Tilt the hand toward the thumb." },
  }),
);

export const GRASP_POSES = new Map<string, Pose>(Object.entries({ power: FIST, precision: PINCH, lateral: KEY }));

/** One motor may move several axes. */
export function poseOf(hand: HandDescription | undefined, state: HandState | undefined): Pose | undefined {
  if (!hand || !state?.positions.length) return undefined;
  const axes = [0, 0, 0, 0, 0, 0];
  hand.motors.forEach((motor, index) => motor.axes.forEach((axis) => (axes[axis - 1] = state.positions[index])));
  return { axes };
}
