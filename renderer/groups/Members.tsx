import { Eye, History, Signature } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Group } from '../../main/features/groups/contract';
import { VerifiedMark } from '../contacts/VerifiedMark';
import { useMirror } from '../state/engine';
import { memberNames } from '../state/member-names';
import { Avatar } from '../ui/Avatar';
import type { Person } from './people';
import './Members.css';

interface Props {
  group: Group;
  people: Person[];
  label: string;
  /** The buttons of a person's row. The user's own has none. */
  actions?: (person: Person) => ReactNode;
}

/** The user first, then the rest by name. */
export function Members({ group, people, label, actions }: Props): ReactNode {
  const self = useMirror((mirror) => mirror.status.address);
  const contacts = useMirror((mirror) => mirror.contacts);
  const names = memberNames(group, contacts);
  const rows = people
    .map((person) => ({
      ...person,
      name: person.address === self ? 'You' : (names.get(person.address) ?? person.name),
    }))
    .sort((a, b) => Number(b.address === self) - Number(a.address === self) || a.name.localeCompare(b.name));
  return (
    <ul className="members" aria-label={label}>
      {rows.map((person) => {
        const { address, name } = person;
        const contact = contacts.get(address);
        return (
          <li key={address}>
            <Avatar seed={address} size={36} />
            <div className="grow">
              <p className="member-name">
                <bdi className="truncate">{name}</bdi>
                {contact && <VerifiedMark contact={contact} />}
                {address === group.creator && <span className="member-tag">Creator</span>}
                {contact?.state === 'blocked' && <span className="member-tag">Blocked</span>}
                {contact?.state === 'requested' && <span className="member-tag">Request sent</span>}
              </p>
              <p className="address truncate soft" title={address}>
                {address}
              </p>
            </div>
            {address !== self && actions?.(person)}
          </li>
        );
      })}
    </ul>
  );
}

/** What being in a group reveals. It is said before anyone makes or joins one. */
export function Disclosure(): ReactNode {
  return (
    <ul className="group-disclosure soft small">
      <li>
        <Eye size={16} /> Members see each other’s addresses, and can tell when each is online.
      </li>
      <li>
        <History size={16} /> People who join later see earlier messages.
      </li>
      <li>
        <Signature size={16} /> Messages are signed, so a member can prove to others who wrote one.
      </li>
    </ul>
  );
}
