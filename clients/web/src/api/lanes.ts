/** Lets a fixed number of calls run at a time, and queues the rest. */
export class Lane {
  private readonly waiting: (() => void)[] = [];

  constructor(private free: number) {}

  /** Resolves to the function that gives the place back. Calling that twice is harmless. */
  async enter(): Promise<() => void> {
    if (this.free > 0) this.free--;
    else await new Promise<void>((admit) => this.waiting.push(admit));
    let left = false;
    return () => {
      if (left) return;
      left = true;
      const next = this.waiting.shift();
      if (next) next();
      else this.free++;
    };
  }
}

// A browser opens six connections to a host. These three, the control stream and the status poll leave one for the
// emergency stop.
export const calls = new Lane(2);
export const streams = new Lane(1);
