/** The one file that this origin can read. */
export const FILE_URL = '/file';

/** The main process ends a body short at damage, which is no error to `fetch`. */
async function bodyOf(response: Response): Promise<Uint8Array> {
  const bytes = new Uint8Array(await response.arrayBuffer());
  if (!response.ok || bytes.length !== Number(response.headers.get('Content-Length')))
    throw new Error('The file could not be read.');
  return bytes;
}

export async function readWhole(): Promise<Uint8Array> {
  return bodyOf(await fetch(FILE_URL));
}

/** The bytes from `start` up to `end`, and the size of the whole file. */
export async function readRange(start: number, end: number): Promise<{ bytes: Uint8Array; size: number }> {
  const response = await fetch(FILE_URL, { headers: { Range: `bytes=${start}-${end - 1}` } });
  const size = Number(response.headers.get('Content-Range')?.split('/')[1]);
  return { bytes: size === 0 ? new Uint8Array() : await bodyOf(response), size };
}
