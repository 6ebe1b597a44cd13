import { Search, X } from 'lucide-react';
import type { ReactNode, Ref } from 'react';
import { Button, Input, SearchField, type SearchFieldProps } from 'react-aria-components';
import './SearchBox.css';

interface Props extends Omit<SearchFieldProps, 'className' | 'children'> {
  label: string;
  placeholder?: string;
  ref?: Ref<HTMLInputElement>;
  /** Takes the place of the magnifier. */
  lead?: ReactNode;
}

export function SearchBox({ label, placeholder = label, ref, lead, ...rest }: Props): ReactNode {
  return (
    <SearchField {...rest} className="search-box" aria-label={label}>
      {lead ?? <Search size={15} />}
      <Input ref={ref} placeholder={placeholder} spellCheck={false} />
      <Button className="search-box-clear">
        <X size={15} />
      </Button>
    </SearchField>
  );
}
