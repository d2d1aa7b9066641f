// Decides how much `npm start` builds on a machine that lacks some tools, and tells the user what was left out.
import { buildAddon } from './addon.js';
import { buildLibrary } from './library.js';
import { buildProduct } from './product.js';
import { type Toolchain, complaintOf } from './toolchain.js';

/** For each binary, a message that names the tools that it lacks, or null if it lacks none. */
export interface MissingTools {
  addon: string | null;
  helper: string | null;
}

export interface StartPlan {
  builds: 'library' | 'library and addon' | 'everything';
  /** For `npm start` with no arguments. */
  defaultArgs: string[];
  /** What is left out, and how to get it. */
  notice: string | null;
}

const FROM_MODULE_LIST = "Answers come from the system's module list.";

/** Only looks for the tools, so that a compile error can never be mistaken for a missing tool. */
export async function findMissingTools(toolchain: Toolchain): Promise<MissingTools> {
  const helper = await complaintOf(toolchain.ensureTools(['build', 'rig'], 'install'));
  const addon = helper !== null && toolchain.missingForAddon ? await toolchain.missingForAddon() : helper;
  return { addon, helper };
}

export function planStart(platform: string, { addon, helper }: MissingTools): StartPlan {
  if (helper === null) return { builds: 'everything', defaultArgs: ['list'], notice: null };
  if (addon === null) {
    const notice = `Left out the helper. ${FROM_MODULE_LIST}\n${helper}`;
    return { builds: 'library and addon', defaultArgs: ['list'], notice };
  }
  const remedy = ['win32', 'linux'].includes(platform)
    ? addon
    : 'The rest needs Windows, or Linux with Wine. docs/building.md has the steps.';
  const notice =
    'Left out the addon and the helper. What reads files still works: file, package, crash, diff and --from.\n' +
    remedy;
  return { builds: 'library', defaultArgs: ['--help'], notice };
}

/** The notice for a helper that was built, but that Windows refused to load. */
export function noticeOfRefusal(refusal: string): string {
  return (
    `Left out the helper, which did not load. ${FROM_MODULE_LIST}\n${refusal}\n` +
    '"npm start -- doctor --test-machine" lists the steps to load it.'
  );
}

export async function buildPlanned({ builds }: StartPlan, toolchain: Toolchain): Promise<void> {
  if (builds === 'everything') await buildProduct(['rig']);
  else await Promise.all([buildLibrary(), builds === 'library and addon' && buildAddon(toolchain)]);
}
