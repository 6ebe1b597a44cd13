import { inEnglish } from '../../locales';
import { schemas } from '../api/contract';
import type { ApiHandlers } from '../api/contract';
import { check } from '../api';
import { CloveError, phrase, withAddress } from '../base';
import { describeHops, JOIN_NOTICE } from '../features/connection/contract';
import type { Settings } from '../features/profile/contract';
import { cleanChange } from '../features/profile';
import type { Question } from './dialogs';
import type { PageMethod } from './page-methods';

const UNASKED = 'If you did not just ask for this, cancel.';

/** What the user must agree to, outside the page, before this call runs. `params` holds real paths. */
export async function questionFor(
  method: PageMethod,
  params: unknown,
  engine: ApiHandlers,
  signal: AbortSignal,
): Promise<Question | undefined> {
  const subject = phrase('check.requestFor', { method });
  switch (method) {
    case 'backup.save':
      return backupQuestion(check(schemas[method].params, params, subject).path);
    case 'settings.set':
      return settingsQuestion(check(schemas[method].params, params, subject), await engine['settings.get']({}, signal));
    case 'router.use':
      return routerQuestion(check(schemas[method].params, params, subject).builtIn);
    case 'ports.share':
    case 'ports.connect': {
      const asked = check(schemas[method].params, params, subject);
      const contact = (await engine['contacts.list']({}, signal)).find(({ address }) => address === asked.contact);
      if (!contact) throw new CloveError('not-found', phrase('contacts.unknownAddress'));
      const name = withAddress(contact.name, contact.address);
      return 'listen' in asked
        ? listenQuestion(name, asked.port, Number(asked.listen))
        : portQuestion(name, asked.port);
    }
    default:
      return undefined;
  }
}

function backupQuestion(path: string): Question {
  return {
    message: 'Save a backup of this profile?',
    detail: `Whoever has the file and the passphrase that you just typed can read your history and take over your address. ${UNASKED}\n\n${path}`,
    action: 'Save backup',
  };
}

/** `refusal` is the engine's sentence that names the other identity. */
export function replaceQuestion(refusal: string): Question {
  return {
    message: 'Replace another profile’s backup?',
    detail: `${refusal} If you replace it, that backup is gone for good.`,
    action: 'Replace it',
  };
}

/** A folder is read anew, so it may hold more than its transfer did. */
export function forwardQuestion(folder: string): Question {
  return {
    message: 'Forward this folder?',
    detail: `It goes as it is now, with anything that has been put in it since. ${UNASKED}\n\n${folder}`,
    action: 'Continue',
  };
}

function portQuestion(name: string, port: number): Question {
  return {
    message: `Let a contact reach port ${port} of this computer?`,
    detail: `The program on that port will take ${name} for someone who sits at this computer. ${UNASKED}`,
    action: 'Share the port',
  };
}

/** Another program may trust whatever answers on its usual port. */
function listenQuestion(name: string, port: number, listen: number): Question {
  return {
    message: `Let a contact answer on ${listen === 0 ? 'a free port' : `port ${listen}`} of this computer?`,
    detail: `Any program here that calls it will be talking to port ${port} of ${name}. ${UNASKED}`,
    action: 'Connect',
  };
}

function routerQuestion(builtIn: boolean): Question {
  return builtIn
    ? { message: 'Start the built-in router?', detail: `${inEnglish(JOIN_NOTICE)} ${UNASKED}`, action: 'Start it' }
    : {
        message: 'Turn off the built-in router?',
        detail: `Clove will connect through the SAM bridge in its settings, or else the default one. ${UNASKED}`,
        action: 'Turn it off',
      };
}

function settingsQuestion(given: Partial<Settings>, saved: Settings): Question | undefined {
  const next = cleanChange(given, saved);
  const changes = (key: keyof Settings): boolean => next[key] !== undefined && next[key] !== saved[key];
  const { bridge, controlAddress, builtInRouter, hops = saved.hops } = next;
  const risks = [
    changes('builtInRouter') && (builtInRouter ? inEnglish(JOIN_NOTICE) : 'The built-in router is turned off.'),
    changes('bridge') &&
      `The bridge becomes ${bridge ? bridge : 'the default one'}. Whoever runs it gets your address’s private key, and sees your IP address and whom you talk to.`,
    (changes('udpPort') || changes('bridgeUser') || changes('bridgePassword')) &&
      'The bridge’s UDP port, user or password changes.',
    changes('controlAddress') &&
      controlAddress !== '' &&
      `Clove will call ${controlAddress} directly, not through I2P, so that machine sees your IP address.`,
    hops < saved.hops && `The tunnel length goes from ${saved.hops} to ${hops}. ${inEnglish(describeHops(hops))}`,
  ].filter((risk) => risk !== false);
  if (risks.length === 0) return undefined;
  return { message: 'Change how Clove reaches I2P?', detail: [...risks, UNASKED].join('\n\n'), action: 'Change' };
}
