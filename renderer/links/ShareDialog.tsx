import { type ReactNode, useCallback, useMemo, useRef, useState } from 'react';
import type { Picked } from '../../main/desktop/contract';
import { call } from '../state/call';
import { CleaningChoice } from '../transfers/CleaningChoice';
import { Notices } from '../transfers/parts';
import { PhotoPrivacy } from '../transfers/PhotoPrivacy';
import { DropSummary } from '../transfers/SendDialog';
import { useCurrent } from '../transfers/use-current';
import { Banner } from '../ui/Banner';
import { FormDialog } from '../ui/Dialog';
import { Switch } from '../ui/fields';
import { useLoaded } from '../ui/use-loaded';
import { ExpiryChoice } from './ExpiryChoice';

interface Props {
  picked: Picked[];
  onShared: (id: string) => void;
  onClose: () => void;
}

export function ShareDialog({ picked, onShared, onClose }: Props): ReactNode {
  const [once, setOnce] = useState(false);
  const [expiresInSeconds, setExpiry] = useState<number>();
  const [original, setOriginal] = useState(false);
  const [clean, setClean] = useState(false);
  const reading = useRef(new AbortController());
  const paths = useMemo(() => picked.map(({ token }) => token), [picked]);
  const { value: drop, error } = useLoaded(
    useCallback((signal) => call('transfers.preview', { paths }, signal), [paths]),
  );
  const { value: cleaning, error: cleaningError } = useCurrent(
    useCallback(
      async (signal) => (clean ? call('transfers.previewCleaning', { paths }, signal) : undefined),
      [clean, paths],
    ),
  );
  const isRefused = clean && (cleaningError !== undefined || (cleaning?.refusedCount ?? 0) > 0);

  async function share(): Promise<void> {
    const { signal } = reading.current;
    try {
      onShared((await call('links.share', { paths, once, expiresInSeconds, original, clean }, signal)).id);
    } catch (failure) {
      if (!signal.aborted) throw failure;
    }
  }

  return (
    <FormDialog
      title="Share with a link"
      submit="Make link"
      focus="submit"
      waiting={!drop || (clean && !cleaning)}
      canSubmit={error === undefined && !isRefused}
      onSubmit={share}
      onStop={() => reading.current.abort()}
      onClose={onClose}
    >
      {error === undefined ? <DropSummary drop={drop} /> : <Banner tone="bad">{error}</Banner>}
      {drop && <Notices summary="left out" notices={drop.skipped} count={drop.skippedCount} open />}
      <Switch
        label="Close after one download"
        hint="Once all of it has been taken. A broken download does not count."
        isSelected={once}
        onChange={setOnce}
      />
      <ExpiryChoice seconds={expiresInSeconds} onChange={setExpiry} />
      {drop && <PhotoPrivacy drop={drop} edited={0} clean={clean} original={original} onChange={setOriginal} />}
      {drop && drop.files > drop.photos && (
        <CleaningChoice clean={clean} onChange={setClean} cleaning={cleaning} error={cleaningError} allOrNothing />
      )}
      <p className="soft small">
        The files are read from where they are, so keep them there unchanged while the link is open.
      </p>
    </FormDialog>
  );
}
