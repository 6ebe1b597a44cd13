import { Cable, Server } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Ports, SharedPort } from '../../main/features/ports/contract';
import { call } from '../state/call';
import { useMirror } from '../state/engine';
import { Button } from '../ui/Button';
import { CopyButton } from '../ui/CopyButton';
import { plural } from '../ui/format';
import { attempt } from '../ui/Toasts';
import { connectPort } from './open';
import { Row } from './Row';

function Use({ connections }: { connections: number }): ReactNode {
  return (
    <span className="link-state" data-tone={connections > 0 ? 'good' : undefined}>
      {connections > 0 ? plural(connections, 'connection') : 'Not in use'}
    </span>
  );
}

const problemOf = ({ problem }: SharedPort): ReactNode =>
  problem !== null && <p className="transfer-problem">The last connection failed. {problem}</p>;

export function PortRows({ ports: { shared, forwards, offered } }: { ports: Ports }): ReactNode {
  const contacts = useMirror((mirror) => mirror.contacts);
  const nameOf = (address: string): string => contacts.get(address)?.name ?? 'a contact';
  const unused = offered.filter(
    ({ contact, port }) => !forwards.some((each) => each.contact === contact && each.port === port),
  );
  return (
    <>
      {shared.map((each) => (
        <Row
          key={`${each.contact} ${each.port}`}
          icon={Server}
          name={`Your port ${each.port}`}
          details={[
            <Use key="use" connections={each.connections} />,
            <span key="who">
              Shared with <bdi>{nameOf(each.contact)}</bdi>
            </span>,
          ]}
          actions={
            <Button onPress={() => attempt(call('ports.unshare', { contact: each.contact, port: each.port }))}>
              Stop sharing
            </Button>
          }
        >
          {problemOf(each)}
        </Row>
      ))}
      {forwards.map((each) => (
        <Row
          key={each.listen}
          icon={Cable}
          name={`127.0.0.1:${each.listen}`}
          details={[
            <Use key="use" connections={each.connections} />,
            <span key="who">
              Leads to port {each.port} of <bdi>{nameOf(each.contact)}</bdi>
            </span>,
          ]}
          actions={
            <>
              <CopyButton text={`127.0.0.1:${each.listen}`} label="Copy" />
              <Button onPress={() => attempt(call('ports.disconnect', { listen: each.listen }))}>Disconnect</Button>
            </>
          }
        >
          {problemOf(each)}
        </Row>
      ))}
      {unused.map(({ contact: address, port }) => (
        <Row
          key={`offered ${address} ${port}`}
          icon={Cable}
          name={`Port ${port}`}
          details={[
            <span key="who">
              <bdi>{nameOf(address)}</bdi> shares it with you
            </span>,
          ]}
          actions={<Button onPress={() => connectPort({ address, name: nameOf(address) }, port)}>Connect…</Button>}
        />
      ))}
    </>
  );
}
