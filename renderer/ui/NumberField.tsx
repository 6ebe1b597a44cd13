import { Minus, Plus } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import * as Aria from 'react-aria-components';
import { reveal } from './Banner';
import { Caption, type Labelled } from './fields';

interface Props extends Labelled {
  min: number;
  max: number;
  /** Whether it takes more than whole numbers. */
  fractions?: boolean;
  value: number;
  onChange: (value: number) => void;
}

/**
 * A number is taken as it was typed, or refused with the cause, and never rounded or clamped into another. While the
 * field holds one that it refuses, its form cannot be submitted.
 */
export function NumberField({ label, hint, min, max, fractions = false, value, onChange }: Props): ReactNode {
  const [refused, setRefused] = useState<{ typed: number; over: number }>();
  if (refused && refused.over !== value) setRefused(undefined);
  function take(typed: number): void {
    const fits = typed >= min && typed <= max && (fractions || Number.isInteger(typed));
    setRefused(fits ? undefined : { typed, over: value });
    if (fits) onChange(typed);
  }
  return (
    <Aria.NumberField
      className="field-row"
      commitBehavior="validate"
      isWheelDisabled
      isInvalid={refused !== undefined}
      minValue={min}
      maxValue={max}
      value={refused?.typed ?? value}
      onChange={take}
    >
      <Caption label={label} hint={hint} />
      <Aria.Group className="stepper">
        <Aria.Button slot="decrement">
          <Minus size={14} />
        </Aria.Button>
        <Aria.Input />
        <Aria.Button slot="increment">
          <Plus size={14} />
        </Aria.Button>
      </Aria.Group>
      <Aria.FieldError className="field-error stepper-error">
        <span role="alert" ref={reveal}>
          Enter a {fractions ? 'number' : 'whole number'} from {min.toLocaleString()} to {max.toLocaleString()}.
        </span>
      </Aria.FieldError>
    </Aria.NumberField>
  );
}
