// The time limits of one request, and what a failure of its connection means.
import type { ClientRequest } from "node:http";
import { cancelled, MeterError } from "../../../base/errors";

/** One request, with its logins and redirects. Whatever ends it early leaves its reason in `stopped`. */
export class Attempt {
  stopped?: MeterError;
  connected = false;
  answered = false;
  request?: ClientRequest;

  constructor(
    public url: URL,
    private readonly signal: AbortSignal,
  ) {
    signal.addEventListener("abort", this.cancel);
    if (signal.aborted) this.cancel();
  }

  private readonly cancel = (): void => this.stop(cancelled());

  private stop(reason: MeterError): void {
    this.stopped ??= reason;
    this.request?.destroy(reason);
  }

  timer(ms: number): NodeJS.Timeout {
    return setTimeout(() => {
      if (!this.connected) return this.stop(unreachable(this.url, `no connection within ${ms} ms`));
      const what = this.answered ? "did not finish its reply" : "did not reply";
      this.stop(
        new MeterError("TIMEOUT", `${this.url.host} ${what} within ${ms} ms. Check it, or raise the time-out.`),
      );
    }, ms);
  }

  async within<T>(ms: number, work: () => Promise<T>): Promise<T> {
    const timer = this.timer(ms);
    try {
      if (this.stopped) throw this.stopped;
      return await work();
    } catch (error) {
      throw this.stopped ?? (error instanceof MeterError ? error : this.explain(error));
    } finally {
      clearTimeout(timer);
    }
  }

  end(): void {
    this.signal.removeEventListener("abort", this.cancel);
    this.request?.destroy();
  }

  private explain(error: unknown): MeterError {
    const { code = "an unknown error" } = error as NodeJS.ErrnoException;
    const { host } = this.url;
    if (this.answered) return new MeterError("CORRUPT", `The reply of ${host} broke off (${code}). Check the network.`);
    if (code.startsWith("HPE_")) return new MeterError("CORRUPT", `${host} does not answer in HTTP. Check the url.`);
    if (/CERT|SIGNATURE|ISSUER/.test(code)) {
      const advice = "For a self-signed one, give the node a TLS configuration that has it as the CA certificate.";
      return new MeterError("PORT", `The certificate of ${host} is not trusted (${code}). ${advice}`);
    }
    if (/EPROTO|SSL|TLS/.test(code)) {
      const advice = "Check that it speaks HTTPS on this port, and the TLS configuration.";
      return new MeterError("PORT", `No encrypted connection to ${host} could be made (${code}). ${advice}`);
    }
    return unreachable(this.url, code);
  }
}

function unreachable({ host }: URL, cause: string): MeterError {
  return new MeterError("PORT", `${host} cannot be reached (${cause}). Check the url, the network and its power.`);
}
