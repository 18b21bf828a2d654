import type { JSX } from "preact";
import { urgentDeviceClient } from "../api/clients";
import { connection } from "../state/connection";
import { notice } from "../state/notice";

async function stop(deviceId: string): Promise<void> {
  try {
    await urgentDeviceClient(deviceId).emergencyStop({ reason: "pressed on the tablet" }, { timeoutMs: 1500 });
    await connection.value?.refresh();
  } catch {
    notice.value = "The stop did not reach the prosthesis. Cut the hand's power.";
  }
}

/** Never disabled or busy. It acts on the touch itself, since a finger that slides makes no click. */
export function EmergencyStop({ deviceId }: { deviceId: string }): JSX.Element {
  return (
    <button
      type="button"
      class="emergency"
      onPointerDown={() => void stop(deviceId)}
      onClick={(event) => event.detail === 0 && void stop(deviceId)}
    >
      <svg viewBox="0 0 24 24" aria-hidden="true">
        <path d="M8 2h8l6 6v8l-6 6H8l-6-6V8z" />
        <rect x="8.5" y="8.5" width="7" height="7" rx="1" />
      </svg>
      Emergency stop
    </button>
  );
}
