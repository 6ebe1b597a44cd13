import { MAX_PASTE_BYTES } from '../../../main/features/transfers/contract';
import { formatBytes } from '../../ui/format';
import { cropOf, type Mark } from './marks';

const JPEG_QUALITY = 0.92;

type Context = CanvasRenderingContext2D | OffscreenCanvasRenderingContext2D;

/** On white, since pixels that are all but transparent would keep colours that nobody saw. */
export function drawOpaque(context: Context, picture: ImageBitmap, ...place: [number, number, number, number]): void {
  context.fillStyle = '#fff';
  context.fillRect(0, 0, context.canvas.width, context.canvas.height);
  context.drawImage(picture, ...place);
}

/** A new file that is encoded from the pixels that are left, and so holds nothing else of the original. */
export async function render(picture: ImageBitmap, marks: readonly Mark[], name: string, type: string): Promise<File> {
  const crop = cropOf(marks, picture);
  const canvas = new OffscreenCanvas(crop.width, crop.height);
  const context = canvas.getContext('2d', { alpha: false });
  if (!context) throw new Error('This picture is too large to edit.');
  drawOpaque(context, picture, -crop.x, -crop.y, picture.width, picture.height);
  context.fillStyle = '#000';
  for (const { tool, rect } of marks)
    if (tool === 'black') context.fillRect(rect.x - crop.x, rect.y - crop.y, rect.width, rect.height);

  for (const format of type === 'image/jpeg' ? ['jpeg'] : ['png', 'jpeg']) {
    const blob = await canvas.convertToBlob({ type: `image/${format}`, quality: JPEG_QUALITY });
    const renamed = `${name.replace(/(?<=.)\.\w{1,5}$/, '')}.${format === 'png' ? 'png' : 'jpg'}`;
    if (blob.size <= MAX_PASTE_BYTES) return new File([blob], renamed, { type: blob.type });
  }
  throw new Error(`The result is larger than ${formatBytes(MAX_PASTE_BYTES)}. Crop it further.`);
}
