import { invalid } from "../../../base/errors";
import type { Session, Values, Writer } from "../definition";
import { clientFor, type RegisterMap } from "./map";
import { readPlaces, readRegisters } from "./read";
import { isSetting, type Register, type SettingRegister } from "./register";

export interface WriterOptions {
  broadcast?: boolean;
  /** For a model whose settings take effect only on a command: they are read back, and then this runs. */
  commit?(session: Session): Promise<void>;
}

/** Settings that share registers go out in one write. */
function byPlace(settings: readonly SettingRegister[]): [SettingRegister, ...SettingRegister[]][] {
  const places = new Map<string, [SettingRegister, ...SettingRegister[]]>();
  for (const setting of settings) {
    const key = `${setting.table} ${setting.start} ${setting.count}`;
    const sharing = places.get(key);
    if (sharing) sharing.push(setting);
    else places.set(key, [setting]);
  }
  return [...places.values()];
}

/** Writes the settings in the table's order, each place once, keeping the bits that belong to others. */
export async function storeSettings(
  session: Session,
  map: RegisterMap,
  settings: readonly SettingRegister[],
  values: Values,
  written: (...names: string[]) => void,
): Promise<void> {
  for (const sharing of byPlace(settings)) {
    const [first] = sharing;
    const [current] = sharing.some(({ codec }) => codec.partial) ? await readPlaces(session, map, [first]) : [];
    const data = current ? Buffer.from(current) : Buffer.alloc(2 * first.count);
    for (const { name, codec } of sharing) codec.encode?.(values[name] ?? null, data);
    await (map.store?.(session, first, data) ?? clientFor(session, map).write(first.start, data));
    written(...sharing.map(({ name }) => name));
  }
}

/** Of the address and the line settings, those that really change. After one of them the meter is out of reach. */
async function movingSettings(
  session: Session,
  map: RegisterMap,
  settings: readonly SettingRegister[],
  values: Values,
): Promise<SettingRegister[]> {
  if (settings.length <= 1) return [...settings];
  const current = await readRegisters(session, map, settings);
  const moving = settings.filter(({ name }) => current[name] !== values[name]);
  if (byPlace(moving).length <= 1) return moving;
  throw invalid(
    `Change ${moving.map(({ name }) => name).join(" and ")} in separate writes, ` +
      "since after the first the meter may answer only at its new setting. Nothing was changed.",
  );
}

export function registerWriter(map: RegisterMap, registers: readonly Register[], options: WriterOptions = {}): Writer {
  const settings = registers.filter(isSetting);
  const among = (values: Values): SettingRegister[] => settings.filter(({ name }) => Object.hasOwn(values, name));
  return {
    settings,
    broadcast: options.broadcast,
    async run(session, values, written) {
      const given = among(values);
      if (session.broadcast) {
        const unfit = given.find(({ afterwards, codec }) => afterwards ?? codec.partial);
        if (unfit) throw invalid(`${unfit.name} cannot be broadcast: write it to each meter by its address.`);
        await storeSettings(session, map, given, values, written);
        await options.commit?.(session);
        return { values };
      }
      const reaching = options.commit ? [] : given.filter(({ afterwards }) => afterwards);
      const moving = await movingSettings(session, map, reaching, values);
      const staying = given.filter((setting) => !reaching.includes(setting));
      await storeSettings(session, map, staying, values, written);
      const readBack = await readRegisters(session, map, staying, registers);
      await storeSettings(session, map, moving, values, written);
      await options.commit?.(session);
      return { values: { ...values, ...readBack } };
    },
  };
}
