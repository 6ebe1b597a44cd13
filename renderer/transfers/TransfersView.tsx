import { ArrowDownUp, X } from 'lucide-react';
import { lazy, memo, type ReactNode, Suspense, useState } from 'react';
import type { Transfer } from '../../main/features/transfers/contract';
import { SpeedAdvice } from '../router/SpeedAdvice';
import { call } from '../state/call';
import { authorName } from '../state/chat';
import { useMirror } from '../state/engine';
import { Button, IconButton } from '../ui/Button';
import { confirm } from '../ui/Dialog';
import { formatRecent, formatSpeed, plural } from '../ui/format';
import { Empty, Facts, Page, Section } from '../ui/layout';
import { attempt } from '../ui/Toasts';
import { useNow } from '../ui/use-now';
import { Answers, Controls, Outcomes } from './Actions';
import { isUnderWay } from './describe';
import { DropHeading, hasProgress, Problems, Progress, Summary } from './parts';
import { useSpeeds } from './speeds';
import './TransfersView.css';

const SpeedPlot = lazy(() => import('./SpeedPlot'));

/** Rows are added this many at a time, so that years of transfers open as fast as a few. */
const ROWS = 40;

function forget(transfers: Transfer[]): void {
  const run = (): Promise<unknown> => Promise.all(transfers.map(({ id }) => call('transfers.remove', { id })));
  const retriable = transfers.filter(({ canRetry }) => canRetry).length;
  if (retriable === 0) {
    attempt(run());
    return;
  }
  confirm({
    title: 'Clear what did not arrive?',
    body: `${plural(retriable, 'transfer')} could still be tried again. Once cleared, the chat keeps the card, but without Retry.`,
    submit: 'Clear',
    run,
  });
}

export default function TransfersView(): ReactNode {
  const all = [...useMirror((mirror) => mirror.transfers).values()].filter(({ cleared }) => !cleared).reverse();
  const underWay = all.filter(isUnderWay);
  const over = all.filter((transfer) => !isUnderWay(transfer));
  const clear = <Button onPress={() => forget(over)}>Clear finished</Button>;
  return (
    <Page title="Transfers" actions={over.length > 0 && clear}>
      {all.length === 0 && (
        <Empty icon={ArrowDownUp} title="Nothing in Transfers">
          Drop files or whole folders on a chat. Every piece is checked as it arrives, and a broken transfer goes on
          from where it stopped.
        </Empty>
      )}
      <Speed active={underWay.filter((transfer) => transfer.state === 'active')} />
      {underWay.length > 0 && <SpeedAdvice />}
      <List title="Under way" transfers={underWay} />
      <List title="Finished" transfers={over} />
    </Page>
  );
}

function Speed({ active }: { active: Transfer[] }): ReactNode {
  const sampled = useSpeeds((state) => state.samples.length > 0);
  if (!sampled && active.length === 0) return null;
  const speed = (direction: Transfer['direction']): ReactNode => (
    <span className="speed-key" data-direction={direction}>
      {formatSpeed(active.reduce((sum, each) => sum + (each.direction === direction ? each.speed : 0), 0))}
    </span>
  );
  return (
    <Section title="Speed">
      <div className="speed">
        <Facts
          facts={[
            ['Receiving', speed('in')],
            ['Sending', speed('out')],
            ['Streams', active.reduce((sum, each) => sum + each.streams, 0)],
          ]}
        />
        <div className="speed-plot">
          <Suspense>
            <SpeedPlot />
          </Suspense>
        </div>
      </div>
    </Section>
  );
}

function List({ title, transfers }: { title: string; transfers: Transfer[] }): ReactNode {
  const [rows, setRows] = useState(ROWS);
  if (transfers.length === 0) return null;
  return (
    <Section title={title}>
      {transfers.slice(0, rows).map((transfer) => (
        <Row key={transfer.id} transfer={transfer} />
      ))}
      {transfers.length > rows && (
        <div>
          <Button onPress={() => setRows(rows + ROWS)}>Show more</Button>
        </div>
      )}
    </Section>
  );
}

const Row = memo(function Row({ transfer }: { transfer: Transfer }): ReactNode {
  const now = useNow();
  const peer = useMirror((mirror) => authorName(mirror, transfer.peer, transfer.chat));
  const group = useMirror((mirror) => mirror.groups.get(transfer.chat)?.name);
  const aside = (
    <div className="row">
      <Answers transfer={transfer} />
      <Controls transfer={transfer} />
      <Outcomes transfer={transfer} />
      {!isUnderWay(transfer) && <IconButton icon={X} label="Remove from the list" onPress={() => forget([transfer])} />}
    </div>
  );
  return (
    <article className="transfer" aria-label={transfer.name}>
      <DropHeading drop={transfer} aside={aside}>
        {transfer.direction === 'in' ? 'From' : 'To'} <bdi>{transfer.direction === 'in' ? peer : (group ?? peer)}</bdi>
        {group !== undefined && transfer.direction === 'in' && (
          <>
            {' '}
            in <bdi>{group}</bdi>
          </>
        )}{' '}
        · <Summary transfer={transfer} />
        {transfer.state === 'active' && ` · ${plural(transfer.streams, 'stream')}`}
        {transfer.paths > 1 && ` over ${plural(transfer.paths, 'path')}`}
        {transfer.endedAt !== null && <time> · {formatRecent(transfer.endedAt, now)}</time>}
      </DropHeading>
      {hasProgress(transfer) && <Progress transfer={transfer} />}
      {hasProgress(transfer) && transfer.map.length > 1 && <ChunkMap map={transfer.map} />}
      {transfer.pathSpeeds.length > 1 && <PathSpeeds speeds={transfer.pathSpeeds} />}
      <Problems transfer={transfer} />
    </article>
  );
});

function PathSpeeds({ speeds }: { speeds: number[] }): ReactNode {
  const fastest = Math.max(...speeds);
  const range = `${formatSpeed(Math.min(...speeds))} to ${formatSpeed(fastest)}`;
  return (
    <div className="path-speeds">
      <div aria-hidden>
        {speeds.map((speed, index) => (
          <span key={index} title={formatSpeed(speed)} style={{ height: `${(100 * speed) / (fastest || 1)}%` }} />
        ))}
      </div>
      Each path carries {range}
    </div>
  );
}

const ChunkMap = memo(function ChunkMap({ map }: { map: string }): ReactNode {
  const cells = Array.from(map);
  const whole = cells.filter((cell) => cell === '9').length;
  return (
    <div className="chunk-map" role="img" aria-label={`Map of chunks: ${whole} of ${cells.length} parts complete`}>
      {cells.map((cell, index) => (
        <span key={index} data-fill={cell} />
      ))}
    </div>
  );
});
