import type { Picked } from '../../main/desktop/contract';
import type { WebLink } from '../../main/features/web/contract';
import { openLazily } from '../ui/Dialog';
import type { Partner } from './PortDialogs';

export function showLink(id: string): void {
  openLazily(import('./LinkDialog'), ({ LinkDialog }, close) => <LinkDialog id={id} onClose={close} />);
}

export function shareFiles(picked: Picked[]): void {
  if (picked.length === 0) return;
  openLazily(import('./ShareDialog'), ({ ShareDialog }, close) => (
    <ShareDialog picked={picked} onShared={showLink} onClose={close} />
  ));
}

export function openInbox(): void {
  openLazily(import('./InboxDialogs'), ({ NewInboxDialog }, close) => (
    <NewInboxDialog onOpened={showLink} onClose={close} />
  ));
}

export function changeLimits({ id, inbox }: WebLink): void {
  if (inbox)
    openLazily(import('./InboxDialogs'), ({ LimitsDialog }, close) => (
      <LimitsDialog id={id} before={inbox.limits} onClose={close} />
    ));
}

export function getLink(url = ''): void {
  openLazily(import('./GetDialog'), ({ GetDialog }, close) => <GetDialog given={url} onClose={close} />);
}

export function sharePort(partner: Partner): void {
  openLazily(import('./PortDialogs'), ({ SharePortDialog }, close) => (
    <SharePortDialog partner={partner} onClose={close} />
  ));
}

export function connectPort(partner: Partner, port: number): void {
  openLazily(import('./PortDialogs'), ({ ConnectPortDialog }, close) => (
    <ConnectPortDialog partner={partner} port={port} onClose={close} />
  ));
}
