import { Files } from 'lucide-react';
import type { ReactNode } from 'react';
import { Virtuoso } from 'react-virtuoso';
import type { Transfer } from '../../../main/features/transfers/contract';
import { authorName } from '../../state/chat';
import { useMirror } from '../../state/engine';
import { fileCommands } from '../../transfers/file-commands';
import { DropHeading, Summary } from '../../transfers/parts';
import { Button } from '../../ui/Button';
import { formatMoment } from '../../ui/format';
import { Empty } from '../../ui/layout';
import { VoiceNote } from '../../voice/VoiceNote';

export function FileList({ files }: { files: Transfer[] }): ReactNode {
  if (files.length === 0) {
    return (
      <Empty icon={Files} title="No files">
        Documents, folders and voice notes gather here once they have arrived.
      </Empty>
    );
  }
  return (
    <Virtuoso data={files} computeItemKey={(_, { id }) => id} itemContent={(_, file) => <Row transfer={file} />} />
  );
}

function Row({ transfer }: { transfer: Transfer }): ReactNode {
  const { direction, peer, chat, name, at, voice, readable } = transfer;
  const author = useMirror((mirror) => authorName(mirror, direction === 'in' ? peer : mirror.status.address, chat));
  const buttons = (
    <div className="row transfer-actions">
      {fileCommands(transfer).map(({ label, icon, run }) => (
        <Button key={label} icon={icon} onPress={run}>
          {label}
        </Button>
      ))}
    </div>
  );
  return (
    <article className="shared-row transfer" aria-label={name}>
      <DropHeading drop={transfer} aside={buttons}>
        <bdi>{author}</bdi> · <time>{formatMoment(at)}</time> · <Summary transfer={transfer} />
      </DropHeading>
      {voice && readable && <VoiceNote transfer={transfer} />}
    </article>
  );
}
