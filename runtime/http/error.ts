export interface HttpErrorOptions extends ErrorOptions {
  /** The parameter at fault. */
  field?: string;
  headers?: Record<string, string>;
}

/** Thrown under `correlated` to answer with this status. The caller is shown its message. */
export class HttpError extends Error {
  override name = "HttpError";
  readonly status: number;
  readonly field?: string;
  readonly headers?: Record<string, string>;

  constructor(status: number, message: string, options: HttpErrorOptions = {}) {
    super(message, options);
    this.status = status;
    this.field = options.field;
    this.headers = options.headers;
  }
}
