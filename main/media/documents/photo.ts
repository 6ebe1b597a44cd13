import { applyPlan } from '../cleaning-plan';
import { cleaningOf } from '../examine';
import { EXIF_PREFIX, provenanceIn } from '../exif';
import type { Findings } from './findings';

export function noteExif(exif: Buffer, findings: Findings): void {
  const { make = '', model = '', software = '', artist = '', date = '', hasPlace } = provenanceIn(exif);
  findings.remove('cleaning.device', model.startsWith(make) ? model : `${make} ${model}`);
  findings.remove('cleaning.software', software);
  findings.remove('cleaning.people', artist);
  findings.remove('cleaning.dates', date);
  if (hasPlace) findings.remove('cleaning.location');
}

/** Cleans a photo inside a document as one that is sent alone, or gives nothing if that cannot be done. */
export function cleanPhoto(file: Buffer, findings: Findings): Buffer | undefined {
  const plan = cleaningOf(file);
  if (typeof plan === 'string') return plan === 'clean' ? file : undefined;
  findings.remove('cleaning.photoData');
  const exif = file.indexOf(EXIF_PREFIX);
  if (exif >= 0) noteExif(file.subarray(exif), findings);
  return applyPlan(plan, file);
}
