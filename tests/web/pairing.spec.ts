import { expect } from "@playwright/test";
import { test } from "./tablet";

test.use({ secured: true });

test("a tablet pairs over TLS, and is out once it signs out or is revoked", async ({ tablet, lab, page }) => {
  async function pair(code) {
    await page.getByLabel("Pairing code").fill(code);
    await tablet.tap("Pair");
  }
  await lab.addDevice({ speed: 20 });
  await lab.cli("subject", "create", "S01");
  expect(lab.url).toMatch(/^https:/);
  await page.goto(lab.url);
  await pair("AAAA-AAAA");
  await tablet.sees("That code is wrong, used or too old");
  await tablet.inspect("pair", { hasDevice: false });

  await pair((await lab.cli("pair", "room-1")).code);
  await tablet.sees("Free · 8 electrodes");
  await tablet.beginVisit("S01");
  await expect.poll(async () => (await lab.status()).lease?.account).toBe("room-1");
  await tablet.step("Record");
  await tablet.tap("Start recording");
  await tablet.follow("Go on to train");
  await tablet.tap("Train", "Activate this model");
  await tablet.sees(/^Active$/);

  await tablet.tap("Sign out room-1", "Yes; signing in again takes a new code");
  await tablet.sees("Pair this tablet");
  expect(await page.evaluate(() => localStorage.length)).toBe(0);

  await pair((await lab.cli("pair", "room-2")).code);
  await tablet.sees("Start a visit");
  await lab.cli("account", "revoke", "room-2");
  await tablet.sees("Pair this tablet");
});
