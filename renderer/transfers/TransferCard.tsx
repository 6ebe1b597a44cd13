import type { ReactNode } from 'react';
import { useShallow } from 'zustand/react/shallow';
import type { Transfer } from '../../main/features/transfers/contract';
import { Album } from '../images/Album';
import { useMirror } from '../state/engine';
import { VoiceNote } from '../voice/VoiceNote';
import { Answers, Controls, Outcomes } from './Actions';
import { describeState, isUnderWay } from './describe';
import { DropHeading, hasProgress, Problems, Progress, Summary } from './parts';

/** A transfer in a chat. `name` stands in if the transfer has been forgotten. */
export function TransferCard({ id, name }: { id: string | undefined; name: string }): ReactNode {
  const transfer = useMirror((mirror) => (id === undefined ? undefined : mirror.transfers.get(id)));
  if (!transfer) {
    return (
      <div className="transfer">
        <DropHeading drop={{ name, kind: 'file', state: 'cancelled' }}>No longer in Transfers</DropHeading>
      </div>
    );
  }
  if (transfer.voice && (transfer.readable || (transfer.direction === 'in' && isUnderWay(transfer))))
    return <VoiceCard transfer={transfer} />;
  // Once they have all arrived, pictures speak for themselves.
  const bare = transfer.state === 'done' && transfer.pictures?.length === transfer.files;
  return (
    <div className="transfer" data-bare={bare || undefined}>
      {transfer.pictures && <Album transfer={transfer} pictures={transfer.pictures} />}
      {bare ? (
        <p className="visually-hidden">
          {transfer.name} · <Summary transfer={transfer} />
        </p>
      ) : (
        <>
          <DropHeading drop={transfer} aside={<Controls transfer={transfer} />}>
            <Summary transfer={transfer} />
          </DropHeading>
          {hasProgress(transfer) && <Progress transfer={transfer} />}
          <Problems transfer={transfer} />
          <Answers transfer={transfer} />
          <Outcomes transfer={transfer} />
        </>
      )}
    </div>
  );
}

/** The sender's says how far it has come until it has arrived. The player of one that is offered accepts it. */
function VoiceCard({ transfer }: { transfer: Transfer }): ReactNode {
  return (
    <div className="transfer">
      <VoiceNote transfer={transfer} />
      {transfer.direction === 'out' && transfer.state !== 'done' && (
        <p className="drop-detail">{transfer.state === 'offered' ? 'Not fetched yet' : describeState(transfer)}</p>
      )}
      {transfer.direction === 'in' && (transfer.state === 'paused' || transfer.state === 'waiting') && (
        <Controls transfer={transfer} />
      )}
      <Problems transfer={transfer} />
      {transfer.canRetry && <Outcomes transfer={transfer} />}
    </div>
  );
}

/** Drops that are still being read, and so have no message in the chat yet. */
export function Unannounced({ chat }: { chat: string }): ReactNode {
  const ids = useMirror(
    useShallow((mirror) =>
      [...mirror.transfers.values()]
        .filter((each) => each.chat === chat && each.state === 'preparing')
        .map((each) => each.id),
    ),
  );
  return ids.map((id) => (
    <div key={id} className="drop-summary">
      <TransferCard id={id} name="" />
    </div>
  ));
}
