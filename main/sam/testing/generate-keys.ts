import type { Clock } from '../../base/clock';
import { BridgeSocket, LOCAL_REPLY_MS } from '../bridge-socket';
import type { SamConfig } from '../config';
import { type DestinationKeys, destinationKeysSchema } from '../destination';
import { SamError } from '../errors';

/** Has the router make an Ed25519 destination. Left to itself it would make a DSA one. */
export async function generateKeys(config: SamConfig, clock: Clock, signal: AbortSignal): Promise<DestinationKeys> {
  const bridge = new BridgeSocket(clock);
  const reply = await bridge.guard(signal, async () => {
    await bridge.greet(config);
    return bridge.within(LOCAL_REPLY_MS, bridge.request('DEST GENERATE', { SIGNATURE_TYPE: 7 }));
  });
  bridge.close();
  const keys = destinationKeysSchema.safeParse(reply.fields.get('PRIV')).data;
  if (!keys) throw new SamError('protocol');
  return keys;
}
