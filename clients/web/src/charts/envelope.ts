/** The least and greatest value of each channel, in a fixed number of columns. An empty column is NaN. */
export class Envelope {
  readonly lows: Float32Array[];
  readonly highs: Float32Array[];

  constructor(
    channels: number,
    readonly columns: number,
  ) {
    const rows = (): Float32Array[] => Array.from({ length: channels }, () => new Float32Array(columns).fill(NaN));
    this.lows = rows();
    this.highs = rows();
  }

  add(channel: number, column: number, low: number, high: number): void {
    if (!Number.isFinite(low) || !Number.isFinite(high)) return;
    if (!(this.lows[channel][column] <= low)) this.lows[channel][column] = low;
    if (!(this.highs[channel][column] >= high)) this.highs[channel][column] = high;
  }

  /** Moves everything toward the first column, leaving empty ones at the end. */
  scroll(count: number): void {
    for (const row of [...this.lows, ...this.highs])
      row.copyWithin(0, count).fill(NaN, Math.max(0, this.columns - count));
  }

  /** Takes away each channel's offset. */
  centre(): void {
    this.lows.forEach((lows, channel) => {
      const middles = lows
        .map((low, column) => (low + this.highs[channel][column]) / 2)
        .filter(Number.isFinite)
        .sort();
      const offset = middles[middles.length >> 1] ?? 0;
      for (const row of [lows, this.highs[channel]]) row.forEach((value, column) => (row[column] = value - offset));
    });
  }

  /** The greatest magnitude in the last `columns` columns. */
  peak(channel: number, columns = this.columns): number {
    let peak = 0;
    for (let column = this.columns - columns; column < this.columns; column++) {
      peak = Math.max(peak, -this.lows[channel][column] || 0, this.highs[channel][column] || 0);
    }
    return peak;
  }

  overallPeak(): number {
    return Math.max(...this.lows.map((_, channel) => this.peak(channel)));
  }
}
