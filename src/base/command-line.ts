// Builds the commands that messages tell a user to run. The program's name depends on how driverpath was installed:
// through npm for one project, through npm globally, or from the portable ZIP.
import fs from 'node:fs';
import path from 'node:path';
import { packageRoot } from './package-info.js';

/** What `programName` needs to know about this process. */
export interface Surroundings {
  platform: string;
  packageRoot: string;
  cwd: string;
  env: Record<string, string | undefined>;
  exists: (file: string) => boolean;
}

/** PowerShell adds a folder in the user's profile to PSModulePath as it starts. cmd does not. */
function isInPowerShell({ platform, env }: Surroundings): boolean {
  const profile = env.USERPROFILE?.toLowerCase();
  return platform === 'win32' && !!profile && !!env.PSModulePath?.toLowerCase().includes(profile);
}

/** Whether typing `driverpath` starts this launcher, and not that of another copy that comes earlier on PATH. */
function isFirstOnPath(launcher: string, { platform, env, exists }: Surroundings): boolean {
  const paths = platform === 'win32' ? path.win32 : path.posix;
  // In a worker thread, Windows' `Path` is not found as `PATH`.
  const candidates = (env.PATH ?? env.Path ?? '')
    .replaceAll('"', '')
    .split(paths.delimiter)
    .filter((folder) => paths.isAbsolute(folder))
    .map((folder) => paths.join(folder, paths.basename(launcher)));
  const position = candidates.findIndex((file) => paths.relative(file, launcher) === '');
  return position !== -1 && !candidates.slice(0, position).some((file) => exists(file));
}

/** Quotes each folder name separately, because PowerShell does not run a path that begins with a quote. */
function forCmdAndPowerShell(file: string): string {
  // Even in quotes, PowerShell acts on a backtick or a typographic double quote, and cmd on %NAME%.
  if (/[`\u201c-\u201e]|%.*%/.test(file)) return `FOLDER\\${path.win32.basename(file)}`;
  return file.replaceAll(/[^\\]+/g, (name) => (/^[\p{L}\p{M}\p{N}_:.~-]+$/u.test(name) ? name : `"${name}"`));
}

export function programName(surroundings: Surroundings): string {
  const { platform, packageRoot, cwd, env, exists } = surroundings;
  // For a bare name PowerShell picks npm's .ps1 launcher, which its default execution policy refuses to run.
  const extension = isInPowerShell(surroundings) ? '.cmd' : '';
  const throughNpx = `npx${extension} driverpath`;
  // A wrapper script sets this variable to its own command, so that messages name the wrapper.
  if (env.DRIVERPATH_COMMAND) return env.DRIVERPATH_COMMAND.replace(/^np[mx](?= )/, `$&${extension}`);
  // A global install has its launcher here, and so has the portable ZIP.
  const launcher =
    platform === 'win32'
      ? path.win32.join(packageRoot, '../../driverpath.cmd')
      : path.posix.join(packageRoot, '../../../bin/driverpath');
  if (!/[\\/]node_modules[\\/]driverpath$/i.test(packageRoot) || !exists(launcher)) return throughNpx;
  if (isFirstOnPath(launcher, surroundings)) return `driverpath${extension}`;
  if (platform !== 'win32') return throughNpx;
  const isHere = path.win32.relative(cwd, path.win32.dirname(launcher)) === '';
  return isHere ? '.\\driverpath' : forCmdAndPowerShell(launcher);
}

/** The current folder may have been deleted, and bundled code may have no folder. Advice must not fail for that. */
function folderOrEmpty(find: () => string): string {
  try {
    return find();
  } catch {
    return '';
  }
}

let program: string | undefined;

/** Such as `npx driverpath install`. */
export function commandLine(args: string): string {
  const { platform, env } = process;
  program ??= programName({
    platform,
    packageRoot: folderOrEmpty(packageRoot),
    cwd: folderOrEmpty(() => process.cwd()),
    env,
    exists: fs.existsSync,
  });
  return `${program} ${args}`;
}

/** Quotes an argument of a suggested command. If a shell would interpret the text, returns `placeholder` instead. */
export function asArgument(text: string, placeholder: string): string {
  if (!/^(?!-)[\p{L}\p{M}\p{N}_ :.~\\/()-]+$/u.test(text)) return placeholder;
  // PowerShell 7 would replace a bare leading ~ with the user's folder.
  return /[ ()]|^~/.test(text) ? `"${text.replace(/\\+$/, '')}"` : text;
}
