import { IS_MAC } from '../ui/platform';

export function hasCommandKey({ metaKey, ctrlKey, altKey }: KeyboardEvent): boolean {
  return (IS_MAC ? metaKey : ctrlKey) && !altKey;
}
