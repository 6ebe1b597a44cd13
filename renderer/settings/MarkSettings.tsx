import { Ban, Check } from 'lucide-react';
import type { ReactNode } from 'react';
import * as Aria from 'react-aria-components';
import { MARK_COLOURS, MAX_LABEL_LENGTH } from '../../main/desktop/contract';
import type { MarkColour } from '../../main/desktop/contract';
import { changeMark, useMark } from '../state/mark';
import { Button } from '../ui/Button';
import { Caption, FieldRow } from '../ui/fields';
import { askForName } from '../ui/NameDialog';
import { attempt } from '../ui/Toasts';
import './MarkSettings.css';

const NO_COLOUR = 'none';

function isColour(name: string): name is MarkColour {
  return Object.hasOwn(MARK_COLOURS, name);
}

function changeLabel(current: string): void {
  askForName({
    title: 'Label this profile',
    label: 'Label',
    hint: 'It shows while Clove is locked too, so it is stored unencrypted. Contacts never see it. Leave it empty for none.',
    current,
    maxLength: MAX_LABEL_LENGTH,
    save: (label) => changeMark({ label }),
  });
}

export function MarkSettings(): ReactNode {
  const { label, colour } = useMark();
  return (
    <>
      <FieldRow
        label="Label"
        hint={label === '' ? 'A word for this profile’s title, tray and notifications.' : <bdi>{label}</bdi>}
      >
        <Button onPress={() => changeLabel(label)}>{label === '' ? 'Add a label…' : 'Change label…'}</Button>
      </FieldRow>
      <Aria.RadioGroup
        className="field-row"
        orientation="horizontal"
        value={colour ?? NO_COLOUR}
        onChange={(name) => attempt(changeMark({ colour: isColour(name) ? name : null }))}
      >
        <Caption label="Colour" hint="Marks this profile’s window and icons." />
        <div className="swatches">
          {[NO_COLOUR, ...Object.keys(MARK_COLOURS)].map((name) => (
            <Aria.RadioField key={name} value={name} aria-label={name}>
              <Aria.RadioButton style={isColour(name) ? { background: MARK_COLOURS[name] } : undefined}>
                {isColour(name) ? <Check size={15} strokeWidth={3} /> : <Ban size={15} className="soft" />}
              </Aria.RadioButton>
            </Aria.RadioField>
          ))}
        </div>
      </Aria.RadioGroup>
    </>
  );
}
