import uPlot from "uplot";
import type { Envelope } from "./envelope";

export const ROW_HEIGHT = 52;

/** Channels stacked in rows of ROW_HEIGHT, as wide as their parent. */
export class Traces {
  private readonly plot: uPlot;
  private readonly resizing: ResizeObserver;

  constructor(parent: HTMLElement, channels: number) {
    const height = channels * ROW_HEIGHT;
    const stroke = getComputedStyle(parent).color;
    const rows = Array.from({ length: channels }, () => ({ stroke, width: 1, points: { show: false } }));
    this.plot = new uPlot(
      {
        width: parent.clientWidth,
        height,
        padding: [0, 0, 0, 0],
        legend: { show: false },
        cursor: { show: false },
        axes: [{ show: false }, { show: false }],
        scales: { x: { time: false }, y: { range: [-channels, 0] } },
        series: [{}, ...rows],
      },
      [[], ...rows.map(() => [])],
      parent,
    );
    this.resizing = new ResizeObserver(() => this.plot.setSize({ width: parent.clientWidth, height }));
    this.resizing.observe(parent);
  }

  /** A value of `scale` reaches the edge of its row. */
  draw({ lows, highs, columns }: Envelope, scale: number): void {
    const x = Array.from({ length: columns * 2 }, (_, point) => point);
    const rows = lows.map((low, channel) =>
      x.map((point) => {
        const value = (point % 2 ? highs[channel] : low)[point >> 1];
        return Number.isNaN(value) ? null : 0.48 * Math.max(-1, Math.min(1, value / (scale || 1))) - channel - 0.5;
      }),
    );
    this.plot.setData([x, ...rows]);
  }

  destroy(): void {
    this.resizing.disconnect();
    this.plot.destroy();
  }
}
