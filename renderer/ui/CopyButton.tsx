import { Check, Copy } from 'lucide-react';
import { useEffect, useState, type ReactNode } from 'react';
import { Button, IconButton } from './Button';
import { attempt } from './Toasts';

const CONFIRM_MS = 2000;

export function CopyButton({
  text,
  label,
  compact = false,
}: {
  text: string;
  label: string;
  compact?: boolean;
}): ReactNode {
  const [copied, setCopied] = useState(false);
  useEffect(() => {
    if (!copied) return;
    const timer = setTimeout(() => setCopied(false), CONFIRM_MS);
    return () => clearTimeout(timer);
  }, [copied]);

  const icon = copied ? Check : Copy;
  const words = copied ? 'Copied' : label;
  const copy = (): void => attempt(window.clove.copy(text).then(() => setCopied(true)));
  if (compact) return <IconButton icon={icon} label={words} onPress={copy} />;
  return (
    <Button icon={icon} onPress={copy}>
      {words}
    </Button>
  );
}
