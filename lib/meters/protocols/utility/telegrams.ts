// Finds every kind of telegram in the same bytes. That tells them apart, and shows when the wrong model is chosen.
import { EncryptedFramer, type Keys } from "./encrypted-framer";
import type { Fault } from "./framing";
import { SmlFramer } from "./sml-framer";
import type { SmlTelegram } from "./sml-messages";
import { type CheckedMeters, TextFramer, type TextTelegram } from "./text-framer";

export type Telegram = TextTelegram | SmlTelegram;

export class TelegramReader {
  readonly text: TextFramer;
  private readonly sml = new SmlFramer();
  private readonly encrypted: EncryptedFramer;

  constructor(keys: Keys = {}, checkedMeters?: CheckedMeters) {
    this.text = new TextFramer(checkedMeters);
    this.encrypted = new EncryptedFramer(keys);
  }

  /** A telegram has begun, and has not ended yet. */
  get isWithin(): boolean {
    return this.text.isWithin || this.sml.isWithin || this.encrypted.isWithin;
  }

  /** The telegrams that end within these bytes, which may be cut anywhere. */
  take(bytes: Buffer): (Telegram | Fault)[] {
    const found: (Telegram | Fault)[] = [];
    this.text.take(bytes, found);
    this.sml.take(bytes, found);
    this.encrypted.take(bytes, found);
    return found;
  }
}
