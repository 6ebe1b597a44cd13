import { Search, X } from 'lucide-react';
import type { KeyboardEvent, ReactNode, Ref } from 'react';
import { Button, Input, SearchField, type SearchFieldProps } from 'react-aria-components';
import './SearchBox.css';

interface Props extends Omit<SearchFieldProps, 'className' | 'children'> {
  label: string;
  placeholder?: string;
  ref?: Ref<HTMLInputElement>;
  /** Takes the place of the magnifier. */
  lead?: ReactNode;
  /** The list of what was found. Down moves into it, and Enter chooses its first option. */
  results: () => HTMLElement | null;
}

export function SearchBox({ label, placeholder = label, ref, lead, results, ...rest }: Props): ReactNode {
  function onKeyDown(event: KeyboardEvent<HTMLInputElement>): void {
    const { key, currentTarget, nativeEvent } = event;
    if (nativeEvent.isComposing) return;
    if (key === 'ArrowDown') results()?.focus();
    else if (key === 'Enter' && currentTarget.value.trim() !== '')
      results()?.querySelector<HTMLElement>('[role=option]')?.click();
    else return;
    event.preventDefault();
    event.stopPropagation();
  }
  return (
    <SearchField {...rest} className="search-box" aria-label={label}>
      {lead ?? <Search size={15} />}
      <Input ref={ref} placeholder={placeholder} spellCheck={false} onKeyDownCapture={onKeyDown} />
      <Button className="search-box-clear">
        <X size={15} />
      </Button>
    </SearchField>
  );
}
