import { formatRecent } from '../ui/format';

/** Finding fonts and the locale's formats is slow only once. The page does it while the engine is still starting. */
export async function warmUp(): Promise<void> {
  const now = Date.now();
  const sample = document.createElement('p');
  sample.style.visibility = 'hidden';
  sample.append(formatRecent(now, now), formatRecent(0, now));
  await document.fonts.load('1em "Inter Variable"');
  document.body.append(sample);
  sample.getBoundingClientRect();
  sample.remove();
}
