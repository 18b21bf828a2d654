// Usage: node build.mjs [FOLDER]
// Generates the API's clients from the protos and, given a folder, bundles the page into it.
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const here = fileURLToPath(new URL(".", import.meta.url));

function generateClients() {
  const protos = join(here, "../../proto");
  const generated = join(here, "generated");
  rmSync(generated, { recursive: true, force: true });
  mkdirSync(generated);
  const files = readdirSync(join(protos, "myoloop/v1")).map((name) => `myoloop/v1/${name}`);
  const plugin = `--plugin=${join(here, "node_modules/.bin/protoc-gen-es")}`;
  const options = [plugin, `--proto_path=${protos}`, `--es_out=${generated}`, "--es_opt=target=ts"];
  execFileSync(process.env.PROTOC ?? "protoc", [...options, ...files], { stdio: "inherit" });
}

/** Some packages ship no licence file, and carry their notices at the head of each source. */
function noticeOf(name, sources) {
  const folder = join(here, "node_modules", name);
  const { version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
  const texts = file
    ? [readFileSync(join(folder, file), "utf8")]
    : sources.map((source) =>
        /^(\/\/.*\n)*/.exec(readFileSync(join(here, source), "utf8"))[0].replace(/^\/\/ ?/gm, ""),
      );
  const notices = new Set(texts.filter((text) => /copyright/i.test(text)));
  if (notices.size === 0) throw new Error(`${name} is bundled, but its licence notice was not found`);
  return [`${name} ${version}, ${license}\n`, ...notices].join("\n");
}

function licenceNotices(inputs) {
  const packages = new Map();
  for (const input of inputs) {
    const name = /node_modules\/((@[^/]+\/)?[^/]+)/.exec(input)?.[1];
    if (name) packages.set(name, [...(packages.get(name) ?? []), input]);
  }
  const notices = [...packages].sort().map(([name, sources]) => noticeOf(name, sources));
  const apache = readFileSync(join(here, "node_modules/typescript/LICENSE.txt"), "utf8");
  return ["Myoloop's page includes this software.\n", ...notices, apache].join(`\n${"=".repeat(80)}\n`);
}

async function bundle(folder) {
  const { metafile } = await build({
    absWorkingDir: here,
    entryPoints: { app: "src/main.tsx" },
    outdir: folder,
    bundle: true,
    minify: true,
    format: "esm",
    target: ["es2022", "safari16"],
    legalComments: "none",
    metafile: true,
    logLevel: "warning",
  });
  cpSync(join(here, "static"), folder, { recursive: true });
  writeFileSync(join(folder, "licences.txt"), licenceNotices(Object.keys(metafile.inputs)));
}

generateClients();
if (process.argv[2]) await bundle(resolve(process.argv[2]));
