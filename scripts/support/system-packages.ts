// The system packages that the cross build, the rig and the checks need on Linux.
import fs from 'node:fs';
import { TaskError, execute, findProgram, say } from './commands.js';
import { withLock } from './lock.js';

const LLVM_VERSION = 19;
export const MINGW_GCC = 'x86_64-w64-mingw32-gcc';

/** A Debian package, and how to tell that what it provides is there. */
interface Requirement {
  provides: string;
  debianPackage: string;
  isPresent: () => boolean | Promise<boolean>;
}

function findLlvmTool(name: string): string | undefined {
  const versioned = findProgram(`${name}-${LLVM_VERSION}`);
  // No fallback on Debian: there a name without a version may be an older LLVM, and the right one can be installed.
  return versioned ?? (usesApt() ? undefined : findProgram(name));
}

/** The path of an LLVM program such as `clang` or `lld-link`. */
export function llvm(name: string): string {
  return findLlvmTool(name) ?? `${name}-${LLVM_VERSION}`;
}

/** Ubuntu's own package is a snap, which a container cannot run, so Google's build will do too. */
export function findChromium(): string | undefined {
  return ['chromium', 'chromium-browser', 'google-chrome'].map(findProgram).find(Boolean);
}

function program(name: string, debianPackage = name): Requirement {
  return { provides: name, debianPackage, isPresent: () => findProgram(name) !== undefined };
}

function llvmProgram(name: string, debianPackage = name): Requirement {
  return {
    provides: `${name} (LLVM ${LLVM_VERSION})`,
    debianPackage: `${debianPackage}-${LLVM_VERSION}`,
    isPresent: () => findLlvmTool(name) !== undefined,
  };
}

async function hasSanitizers(): Promise<boolean> {
  if (findLlvmTool('clang') === undefined) return false;
  const { stdout } = await execute(llvm('clang'), ['--rtlib=compiler-rt', '-print-libgcc-file-name']);
  return fs.existsSync(stdout.trim());
}

function hasWine64(): boolean {
  // Debian's wine package holds only launchers.
  return usesApt() && findProgram('wine') === '/usr/bin/wine'
    ? ['/usr/lib/wine/wine64', '/opt/wine-stable'].some((place) => fs.existsSync(place))
    : findProgram('wine') !== undefined;
}

const REQUIREMENTS = {
  build: [
    llvmProgram('clang'),
    llvmProgram('lld-link', 'lld'),
    llvmProgram('llvm-dlltool', 'llvm'),
    program('x86_64-w64-mingw32-g++', 'g++-mingw-w64-x86-64-posix'),
    program('cmake'),
    program('make'),
    program('openssl'),
    program('osslsigncode'),
  ],
  rig: [
    program('wine'),
    { provides: '64-bit Wine', debianPackage: 'wine64', isPresent: hasWine64 },
    program('flock', 'util-linux'),
  ],
  test: [
    {
      provides: "clang's sanitizers",
      debianPackage: `libclang-rt-${LLVM_VERSION}-dev`,
      isPresent: hasSanitizers,
    },
    {
      provides: "Wine's headers",
      debianPackage: 'libwine-dev',
      // Other distributions keep these headers elsewhere, and the tests that need them are skipped there.
      isPresent: () => !usesApt() || fs.existsSync('/usr/include/wine/wine/windows/winternl.h'),
    },
    program('git'),
    program('python3'),
  ],
  browser: [
    { provides: 'Chromium', debianPackage: 'chromium', isPresent: () => findChromium() !== undefined },
  ],
  picture: [program('pngquant')],
  lint: [llvmProgram('clang-format'), llvmProgram('clang-tidy')],
} satisfies Record<string, Requirement[]>;

export type Purpose = keyof typeof REQUIREMENTS;

function usesApt(): boolean {
  const release = fs.existsSync('/etc/os-release') ? fs.readFileSync('/etc/os-release', 'utf8') : '';
  return /^ID(_LIKE)?=.*\b(debian|ubuntu)\b/m.test(release);
}

async function findMissing(purposes: readonly Purpose[]): Promise<Requirement[]> {
  const missing: Requirement[] = [];
  for (const requirement of purposes.flatMap((purpose) => REQUIREMENTS[purpose])) {
    if (!(await requirement.isPresent())) missing.push(requirement);
  }
  return missing;
}

/** Fails, naming what is missing, unless the tools for these purposes are there. */
export async function requireSystemPackages(...purposes: Purpose[]): Promise<void> {
  const missing = await findMissing(purposes);
  if (missing.length === 0) return;
  throw new TaskError(
    `driverpath needs tools that are missing here: ${missing.map(({ provides }) => provides).join(', ')}.\n` +
      'Install them and try again. On Debian or Ubuntu:\n' +
      `  sudo apt-get install --no-install-recommends ${missing.map(({ debianPackage }) => debianPackage).join(' ')}`,
  );
}

async function aptGet(args: string[]): Promise<void> {
  const asRoot = process.getuid?.() === 0 ? [] : ['sudo'];
  const [command = '', ...rest] = [
    ...asRoot,
    'env',
    'DEBIAN_FRONTEND=noninteractive',
    'apt-get',
    '-qq',
    ...args,
  ];
  await execute(command, [...rest, '-o', 'DPkg::Lock::Timeout=600'], { stdio: ['ignore', 2, 2] });
}

/** Installs the missing tools on Debian or Ubuntu, and names them anywhere else. */
export async function installSystemPackages(...purposes: Purpose[]): Promise<void> {
  await withLock('system packages', async () => {
    const packages = (await findMissing(purposes)).map(({ debianPackage }) => debianPackage);
    const mayInstall = usesApt() && (process.getuid?.() === 0 || findProgram('sudo') !== undefined);
    if (packages.length === 0 || !mayInstall) return;
    say(`Installing system packages with apt-get: ${packages.join(' ')}`);
    await aptGet(['update']);
    await aptGet(['install', '--yes', '--no-install-recommends', ...packages]);
  });
  await requireSystemPackages(...purposes);
}
