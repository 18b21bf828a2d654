import { Code } from "@connectrpc/connect";
import { signal } from "@preact/signals";
import type { DeviceClient } from "../api/clients";
import { keepLeaseId, leaseId } from "../api/credentials";
import { hasCode } from "../api/errors";
import { amendVisit, visit } from "./visit";

export const CLIENT_NAME = "tablet";
const DURATION_S = 15;
const RENEW_AFTER_MS = 2000;

/** This tablet's lease on the device. */
export class Hold {
  /** Undefined until the device has been asked. */
  readonly held = signal<boolean | undefined>(undefined);
  private renewed = -Infinity;
  private upkeep?: Promise<void>;

  constructor(private readonly device: DeviceClient) {}

  /** Renews the lease when that is due, and takes a new one after a lapse or a restart of the daemon. */
  maintain(someoneHolds: boolean): Promise<void> {
    return (this.upkeep = this.renew(someoneHolds));
  }

  private async renew(someoneHolds: boolean): Promise<void> {
    if (visit.peek()?.displaced) {
      this.held.value = false;
      return;
    }
    if (someoneHolds && performance.now() - this.renewed < RENEW_AFTER_MS) return;
    try {
      await this.acquire(leaseId(), false).catch((error: unknown) => {
        if (!leaseId() || !(hasCode(error, Code.NotFound) || hasCode(error, Code.FailedPrecondition))) throw error;
        return this.acquire("", false);
      });
    } catch (error) {
      if (!hasCode(error, Code.FailedPrecondition) && !hasCode(error, Code.PermissionDenied)) throw error;
      keepLeaseId("");
      amendVisit({ displaced: true });
      this.held.value = false;
    }
  }

  async take(fromAnother: boolean): Promise<void> {
    await this.acquire("", fromAnother);
    amendVisit({ displaced: false });
  }

  async release(): Promise<void> {
    // A renewal that is under way would take the lease straight back.
    await this.upkeep?.catch(() => undefined);
    const id = leaseId();
    keepLeaseId("");
    // A lease that cannot be given back lapses by itself.
    if (id) await this.device.releaseLease({ leaseId: id }, { timeoutMs: 1500 }).catch(() => undefined);
  }

  private async acquire(id: string, takeOver: boolean): Promise<void> {
    const request = { leaseId: id, client: CLIENT_NAME, durationS: DURATION_S, takeOver };
    keepLeaseId((await this.device.acquireLease(request, { timeoutMs: 3000 })).leaseId);
    this.renewed = performance.now();
    this.held.value = true;
  }
}
