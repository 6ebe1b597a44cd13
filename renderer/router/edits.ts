import { create } from 'zustand';
import type { Settings } from '../../main/features/profile/contract';

const MAX_PORT = 65535;

/** The settings as their fields hold them. */
export type Form = Omit<Settings, 'udpPort'> & { udpPort: string };

/** Changes to the router's settings that are not saved yet. They outlast the view. */
export const useEdits = create<Partial<Form>>(() => ({}));

export function discardEdits(): void {
  useEdits.setState({}, true);
}

export function formOf(saved: Settings, edits: Partial<Form>): Form {
  return { ...saved, udpPort: saved.udpPort === 0 ? '' : String(saved.udpPort), ...edits };
}

export function differs(saved: Settings, edits: Partial<Form>): boolean {
  return JSON.stringify(formOf(saved, edits)) !== JSON.stringify(formOf(saved, {}));
}

/** Throws what is wrong with the port, if anything. */
export function changeOf({ udpPort, ...rest }: Partial<Form>): Partial<Settings> {
  if (udpPort === undefined) return rest;
  const digits = udpPort.normalize('NFKC').trim();
  if (!/^\d*$/.test(digits) || Number(digits) > MAX_PORT) {
    throw new Error(`The UDP port must be a number up to ${MAX_PORT}, or empty for the usual one.`);
  }
  return { ...rest, udpPort: Number(digits) };
}
