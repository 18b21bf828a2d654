import { signal } from "@preact/signals";

const TOKEN_KEY = "myoloop.v1.token";
const LEASE_KEY = "myoloop.v1.lease";

/** Raised each time a call is refused for want of a valid token. */
export const refusals = signal(0);

export function keepToken(token: string): void {
  localStorage.setItem(TOKEN_KEY, token);
}

export function forgetToken(): void {
  localStorage.removeItem(TOKEN_KEY);
}

/** A lease belongs to one tab, and outlasts its reload. */
export function leaseId(): string {
  return sessionStorage.getItem(LEASE_KEY) ?? "";
}

export function keepLeaseId(id: string): void {
  sessionStorage.setItem(LEASE_KEY, id);
}

export function addCredentials(headers: Headers): Headers {
  const token = localStorage.getItem(TOKEN_KEY);
  if (token) headers.set("authorization", `Bearer ${token}`);
  if (leaseId()) headers.set("myoloop-lease", leaseId());
  return headers;
}
