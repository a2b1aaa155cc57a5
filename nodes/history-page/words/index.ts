import type { Language } from "../../../lib/base/languages";
import { de } from "./de";
import { en, type Words } from "./en";
import { es } from "./es";
import { fr } from "./fr";
import { it } from "./it";
import { nl } from "./nl";

export const wordsIn: Record<Language, Words> = { en, de, fr, it, nl, es };
