import { type ReactNode, useState } from 'react';
import { MAX_PORT } from '../../main/features/ports/contract';
import { call } from '../state/call';
import { showView } from '../state/navigation';
import { Banner } from '../ui/Banner';
import { FormDialog } from '../ui/Dialog';
import { TextField } from '../ui/fields';

/** Someone whom a port is shared with, or whose port it is. */
export interface Partner {
  address: string;
  name: string;
}

function portIn(text: string): number {
  const port = /^\d{1,5}$/.test(text.trim()) ? Number(text) : 0;
  if (port < 1 || port > MAX_PORT) throw new Error(`A port is a whole number from 1 to ${MAX_PORT}.`);
  return port;
}

export function SharePortDialog({ partner, onClose }: { partner: Partner; onClose: () => void }): ReactNode {
  const [port, setPort] = useState('');
  async function share(): Promise<void> {
    await call('ports.share', { contact: partner.address, port: portIn(port) });
    showView('links');
  }
  const title = (
    <>
      Share a port with <bdi>{partner.name}</bdi>
    </>
  );
  return (
    <FormDialog title={title} submit="Share" onSubmit={share} onClose={onClose}>
      <TextField
        label="Port"
        hint="One TCP port of this computer, such as 8080 for a web server or 22 for ssh. It is shared until you stop it, or Clove quits or is fully locked."
        inputMode="numeric"
        value={port}
        onChange={setPort}
        autoFocus
      />
      <Banner tone="warn">
        The program on that port will take them for someone who sits at this computer, and may ask no password. What it
        tells them can reveal who you are.
      </Banner>
    </FormDialog>
  );
}

export function ConnectPortDialog({
  partner,
  port,
  onClose,
}: {
  partner: Partner;
  port: number;
  onClose: () => void;
}): ReactNode {
  const [listen, setListen] = useState('');
  const connect = async (): Promise<unknown> =>
    call('ports.connect', { contact: partner.address, port, listen: listen.trim() === '' ? 0 : portIn(listen) });
  const title = (
    <>
      Connect to port {port} of <bdi>{partner.name}</bdi>
    </>
  );
  return (
    <FormDialog title={title} submit="Connect" onSubmit={connect} onClose={onClose}>
      <TextField
        label="Port on this computer"
        hint="Clove listens there, at 127.0.0.1, and passes each connection on."
        placeholder="Any free one"
        inputMode="numeric"
        value={listen}
        onChange={setListen}
        autoFocus
      />
      <Banner tone="warn">
        Any program on this computer can use it. A browser or ssh that you point at it can reveal who you are: a page
        can call the internet, and ssh sends your user name and public keys.
      </Banner>
    </FormDialog>
  );
}
