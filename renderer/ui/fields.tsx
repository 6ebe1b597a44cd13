import { Check, Minus } from 'lucide-react';
import type { ReactNode } from 'react';
import * as Aria from 'react-aria-components';
import './fields.css';

export interface Labelled {
  label: string;
  hint?: ReactNode;
}

export function Caption({ label, hint }: Labelled): ReactNode {
  return (
    <div className="grow">
      <Aria.Label className="field-label">{label}</Aria.Label>
      {hint && (
        <Aria.Text slot="description" className="field-hint">
          {hint}
        </Aria.Text>
      )}
    </div>
  );
}

export function TextField({
  label,
  hint,
  error,
  placeholder,
  mono = false,
  ...rest
}: Aria.TextFieldProps & Labelled & { error?: string; placeholder?: string; mono?: boolean }): ReactNode {
  return (
    <Aria.TextField {...rest} className="field" validationBehavior="aria" isInvalid={error !== undefined}>
      <Aria.Label className="field-label">{label}</Aria.Label>
      <Aria.Input
        className="input"
        data-mono={mono || undefined}
        placeholder={placeholder}
        dir="auto"
        spellCheck={false}
      />
      <Aria.FieldError className="field-error">
        <span role="alert">{error}</span>
      </Aria.FieldError>
      {hint && (
        <Aria.Text slot="description" className="field-hint">
          {hint}
        </Aria.Text>
      )}
    </Aria.TextField>
  );
}

export function Switch({ label, hint, ...rest }: Aria.SwitchFieldProps & Labelled): ReactNode {
  return (
    <Aria.SwitchField {...rest}>
      <Aria.SwitchButton className="field-row">
        <span className="grow">
          <span className="field-label">{label}</span>
          {hint && <span className="field-hint">{hint}</span>}
        </span>
        <span className="switch-track" />
      </Aria.SwitchButton>
    </Aria.SwitchField>
  );
}

export function Checkbox({ children, ...rest }: Aria.CheckboxFieldProps & { children: ReactNode }): ReactNode {
  return (
    <Aria.CheckboxField {...rest} className="grow">
      <Aria.CheckboxButton className="checkbox">
        <span className="checkbox-box">{rest.isIndeterminate ? <Minus size={13} /> : <Check size={13} />}</span>
        {children}
      </Aria.CheckboxButton>
    </Aria.CheckboxField>
  );
}

interface ChoiceProps<T> extends Labelled {
  options: readonly { value: T; label: string }[];
  value: T;
  onChange: (value: T) => void;
}

/** One of a few options, side by side. */
export function Choice<T extends string>({ label, hint, options, value, onChange }: ChoiceProps<T>): ReactNode {
  function choose(chosen: string): void {
    const option = options.find((each) => each.value === chosen);
    if (option) onChange(option.value);
  }
  return (
    <Aria.RadioGroup className="field-row" orientation="horizontal" value={value} onChange={choose}>
      <Caption label={label} hint={hint} />
      <div className="choice">
        {options.map((option) => (
          <Aria.RadioField key={option.value} value={option.value}>
            <Aria.RadioButton>{option.label}</Aria.RadioButton>
          </Aria.RadioField>
        ))}
      </div>
    </Aria.RadioGroup>
  );
}

/** A caption beside controls that carry their own names. */
export function FieldRow({ label, hint, children }: Labelled & { children?: ReactNode }): ReactNode {
  return (
    <div className="field-row">
      <div className="grow">
        <span className="field-label">{label}</span>
        <span className="field-hint">{hint}</span>
      </div>
      {children}
    </div>
  );
}
