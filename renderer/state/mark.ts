import { create } from 'zustand';
import type { ProfileMark } from '../../main/desktop/contract';

export const useMark = create<ProfileMark>(() => ({ label: '', colour: null }));

export async function loadMark(): Promise<void> {
  useMark.setState(await window.clove.mark());
}

export async function changeMark(change: Partial<ProfileMark>): Promise<void> {
  const problem = await window.clove.setMark({ ...useMark.getState(), ...change });
  if (problem !== null) throw new Error(problem);
  await loadMark();
}
