import { timestampDate, type Timestamp } from "@bufbuild/protobuf/wkt";

export function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** "hand_close" as "Hand close". */
export function spoken(name: string): string {
  return capitalised(name.replaceAll("_", " "));
}

export function sentence(text: string): string {
  return capitalised(text.trim()).replace(/([^.?!])$/, "$1.");
}

export function listed(items: string[]): string {
  return new Intl.ListFormat("en-GB").format(items);
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function percent(share: number): string {
  return `${Math.round(share * 100)}%`;
}

export function figure(value: number): string {
  return String(Number.isInteger(value) ? value : Number(value.toPrecision(3)));
}

export function minutes(seconds: number): string {
  const whole = Math.round(seconds);
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
}

export function when(time: Timestamp | undefined): string {
  return time ? timestampDate(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" }) : "";
}

export function metricName(metric: string): string {
  return metric === "mean_pearson_r" ? "Mean correlation (r)" : spoken(metric.replace(/_s$/, ""));
}

export function metricValue(metric: string, value: number): string {
  if (metric.endsWith("_s")) return `${value.toFixed(2)} s`;
  return /(rate|accuracy|efficiency)$/.test(metric) ? percent(value) : figure(value);
}

export function duration(seconds: number): string {
  const whole = Math.round(seconds);
  return [whole >= 60 && `${Math.floor(whole / 60)} min`, (whole % 60 > 0 || whole === 0) && `${whole % 60} s`]
    .filter(Boolean)
    .join(" ");
}
