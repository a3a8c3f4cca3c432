import { join } from "node:path";
import type { ObjectStore } from "../../infra/objects/contract.ts";
import { folderObjects } from "../../infra/objects/folder.ts";
import type { Settings } from "../settings/mod.ts";

const FOLDER_LIMIT = 20 * 1024 ** 3;

/** S3 if it is set, and otherwise a folder in DATA_DIR. */
export async function openObjects(settings: Settings): Promise<ObjectStore> {
  const { S3_ENDPOINT, S3_ACCESS_KEY = "", S3_SECRET_KEY = "", STORAGE_LIMIT } = settings;
  if (!S3_ENDPOINT) {
    return folderObjects(join(settings.DATA_DIR, "media"), {
      limit: STORAGE_LIMIT ?? FOLDER_LIMIT,
    });
  }
  const { s3Objects } = await import("../../infra/objects/s3/mod.ts");
  return s3Objects({
    endpoint: S3_ENDPOINT,
    publicEndpoint: settings.S3_PUBLIC_ENDPOINT,
    bucket: settings.S3_BUCKET_NAME,
    accessKey: S3_ACCESS_KEY,
    secretKey: S3_SECRET_KEY,
    region: settings.S3_REGION,
    pathStyle: settings.S3_PATH_STYLE,
    limit: STORAGE_LIMIT,
  });
}
