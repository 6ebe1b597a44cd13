import { KeyRound, ShieldCheck, ShieldOff } from 'lucide-react';
import type { ReactNode } from 'react';
import { useMirror } from '../state/engine';
import { Banner } from '../ui/Banner';

export function ProfileWarnings(): ReactNode {
  const protection = useMirror((mirror) => mirror.status.protection);
  return (
    <>
      <Banner tone="info" icon={KeyRound} title="If you lose this profile, you lose the address">
        It is stored on this computer and nowhere else. There is no account to recover, and nobody who could reset it.
        Keep a backup, which you can make in Settings.
      </Banner>
      {protection === 'none' ? (
        <Banner tone="warn" icon={ShieldOff} title="This profile is unprotected">
          Its key is in a plain file instead of a system keyring. Anyone who can read your files can read your messages
          and pose as you. A passphrase, set in Settings, protects it.
        </Banner>
      ) : protection === 'passphrase' ? (
        <Banner tone="info" icon={ShieldCheck} title="Protected by your passphrase">
          Your messages and keys are stored encrypted. Nobody can recover them if you forget it.
        </Banner>
      ) : (
        <Banner tone="info" icon={ShieldCheck} title="Protected by your system’s keyring">
          Your messages and keys are stored encrypted. Programs that run as you may still be able to ask the keyring for
          the key.
        </Banner>
      )}
    </>
  );
}
