import { DeviceService } from "@api/device_service";
import { LabService } from "@api/lab_service";
import type { ModelPiece } from "@api/model";
import { sendAll } from "./client_stream";
import { deviceClient, devicePath, lab } from "./clients";
import { unlessMissing } from "./errors";

async function gather(stream: AsyncIterable<{ piece?: ModelPiece }>): Promise<{ piece?: ModelPiece }[]> {
  const pieces = [];
  for await (const { piece } of stream) pieces.push({ piece });
  return pieces;
}

/** Activates a model of the server's, sending it to the device first if need be. */
export async function activateModel(deviceId: string, modelId: string): Promise<void> {
  const device = deviceClient(deviceId);
  if (await unlessMissing(device.activateModel({ modelId }))) return;
  const pieces = await gather(lab.downloadModel({ id: modelId }));
  await sendAll(devicePath(deviceId), DeviceService.method.uploadModel, pieces);
  await device.activateModel({ modelId });
}

/** Tuning and recalibration make versions that only the device has. */
export async function storeDeviceModel(deviceId: string, modelId: string): Promise<void> {
  if (await unlessMissing(lab.getModel({ id: modelId }))) return;
  const pieces = await gather(deviceClient(deviceId).downloadDeviceModel({ modelId }));
  await sendAll("", LabService.method.importModel, pieces);
}
