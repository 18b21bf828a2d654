import { create, toBinary, type DescMessage, type MessageInitShape } from "@bufbuild/protobuf";
import { Code, ConnectError } from "@connectrpc/connect";
import { addCredentials } from "./credentials";
import { calls } from "./lanes";

const HEADER_BYTES = 5;
const TRAILER_FLAG = 0x80;
const TIMEOUT_MS = 120_000;

function frame(message: Uint8Array): Uint8Array<ArrayBuffer> {
  const framed = new Uint8Array(HEADER_BYTES + message.length);
  new DataView(framed.buffer).setUint32(1, message.length);
  framed.set(message, HEADER_BYTES);
  return framed;
}

/** The status is in the last frame or, where the call was refused outright, in the headers. */
function statusFields(headers: Headers, body: ArrayBuffer): Headers {
  const fields = new Headers(headers);
  const view = new DataView(body);
  for (let at = 0; at + HEADER_BYTES <= body.byteLength; at += HEADER_BYTES + view.getUint32(at + 1)) {
    if (view.getUint8(at) !== TRAILER_FLAG) continue;
    const text = new TextDecoder().decode(body.slice(at + HEADER_BYTES));
    for (const [, name, value] of text.matchAll(/^(grpc-[a-z]+): *(.*)$/gm)) fields.set(name, value);
  }
  return fields;
}

/** Makes a client-streaming call, which connect-web cannot: the gateway takes all its frames in one POST. */
export async function sendAll<Request extends DescMessage>(
  basePath: string,
  method: { name: string; parent: { typeName: string }; input: Request },
  requests: MessageInitShape<Request>[],
): Promise<void> {
  const leave = await calls.enter();
  try {
    const response = await fetch(`${basePath}/${method.parent.typeName}/${method.name}`, {
      method: "POST",
      headers: addCredentials(new Headers({ "content-type": "application/grpc-web+proto" })),
      body: new Blob(requests.map((request) => frame(toBinary(method.input, create(method.input, request))))),
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    if (!response.ok) throw new ConnectError(await response.text(), Code.Internal);
    const fields = statusFields(response.headers, await response.arrayBuffer());
    const code = Number(fields.get("grpc-status") ?? Code.Unavailable);
    if (code !== 0) throw new ConnectError(decodeURIComponent(fields.get("grpc-message") ?? ""), code);
  } finally {
    leave();
  }
}
