import { resolve } from 'node:path';
import { type Command, Option } from 'commander';
import type { ApiClient } from '../../api';
import type { Cleaning, Notice } from '../../features/transfers/contract';
import { ClientError, sharedPath } from '../../launch';
import { remark } from '../context';

export interface CleaningFlags {
  original?: boolean | undefined;
  clean?: boolean | undefined;
}

export function withCleaningFlags(command: Command): Command {
  return command
    .option('--original', 'leave photos their location and camera data')
    .addOption(
      new Option('--clean', 'also remove what names an author or a device from documents and videos').conflicts(
        'original',
      ),
    );
}

/**
 * Looks at files before they go, and refuses them if they are to be cleaned and one cannot be. `tell` says what they
 * lose and keep, and is for once they are on their way.
 */
export async function lookOver(
  api: ApiClient,
  given: readonly string[],
  { original, clean }: CleaningFlags,
): Promise<{ paths: string[]; tell: () => void }> {
  // An unset shell variable would otherwise offer the whole current folder.
  if (given.includes('')) throw new ClientError('invalid', 'A path is empty.');
  // `~` is left to the shell: a file of that name, matched by `*`, must not stand for the home folder.
  const paths = given.map((path) => sharedPath(resolve(path)));
  const privacy = original ? undefined : await api.call('transfers.preview', { paths });
  const cleaning = clean ? await api.call('transfers.previewCleaning', { paths }) : undefined;
  if (cleaning) refuseUnclean(cleaning);
  const tell = (): void => {
    if (privacy?.photos) remark('Photos go without their location and camera data. --original sends them as they are.');
    if (cleaning) listFindings(cleaning);
    else if (privacy?.uncleanedCount) {
      listNotices('May hold a location:', privacy.uncleaned, privacy.uncleanedCount);
      remark('--clean removes author and device details from the kinds of file that Clove can clean.');
    }
  };
  return { paths, tell };
}

/** A script that asked for clean files must not take a part of them for all. */
function refuseUnclean({ refused, refusedCount }: Cleaning): void {
  const [first] = refused;
  if (!first) return;
  if (refusedCount > 1) listNotices('Cannot clean', refused, refusedCount);
  const what = refusedCount > 1 ? `${refusedCount} files cannot be cleaned, among them` : 'Clove cannot clean';
  throw new ClientError('refused', `Nothing was sent. ${what} ${first.path}. ${first.reason}`);
}

function listFindings({ cleaned, cleanedCount, untouched, untouchedCount }: Cleaning): void {
  for (const { path, removed, kept } of cleaned) {
    if (removed.length === 0) remark(`Nothing to remove was found in ${path}.`);
    for (const { text } of removed) remark(`Removed from ${path}: ${text}`);
    for (const { text } of kept) remark(`Still in ${path}: ${text}`);
  }
  if (cleanedCount > cleaned.length) remark(`Cleaned ${cleanedCount - cleaned.length} more.`);
  for (const path of untouched) remark(`Not cleaned, and sent as it is: ${path}`);
  if (untouchedCount > untouched.length) remark(`Not cleaned: ${untouchedCount - untouched.length} more.`);
}

export function listNotices(label: string, notices: readonly Notice[], count: number): void {
  for (const { path, reason } of notices) remark(`${label} ${path}: ${reason}`);
  if (count > notices.length) remark(`${label} ${count - notices.length} more.`);
}
