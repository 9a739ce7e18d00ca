// Calls to the REST API. Every failure becomes an ApiError whose message is fit to show.

const UNREACHABLE = "Mulewatch cannot be reached. Check that it is running, and your connection.";
const SAVING_MS = 60_000;

let csrfToken = null;

export class ApiError extends Error {
  /** `status` is 0 if there was no answer. */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export function useCsrfToken(token) {
  csrfToken = token;
}

/** `path` with a query of those `parameters` that have a value. */
export function withQuery(path, parameters = {}) {
  const given = Object.entries(parameters).filter(([, value]) => value !== undefined && value !== null && value !== "");
  return given.length ? `${path}?${new URLSearchParams(given)}` : path;
}

export const get = (path, parameters) => call("GET", withQuery(path, parameters));
export const post = (path, body) => call("POST", path, body);
export const remove = (path, parameters) => call("DELETE", withQuery(path, parameters));

async function call(method, url, body) {
  const { response, content } = await send(method, url, body, "text");
  return answer(response.status, content);
}

/** Posts `body`, and saves the answer as the file that it names. */
export async function download(url, body) {
  const { response, content } = await send("POST", url, body, "blob");
  if (!response.ok) answer(response.status, await content.text());
  const link = document.createElement("a");
  link.download = /filename="(.+)"/.exec(response.headers.get("Content-Disposition"))[1];
  link.href = URL.createObjectURL(content);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), SAVING_MS);
}

async function send(method, url, body, readAs) {
  const headers = {
    ...(method !== "GET" && { "X-CSRF-Token": csrfToken }),
    ...(body && { "Content-Type": "application/json" }),
  };
  try {
    const response = await fetch(url, { method, headers, body: body && JSON.stringify(body) });
    return { response, content: await response[readAs]() };
  } catch {
    throw new ApiError(0, UNREACHABLE);
  }
}

/** Posts a form, and tells `onProgress` the share sent, which fetch cannot. */
export async function upload(url, formData, onProgress) {
  const request = new XMLHttpRequest();
  request.open("POST", url);
  request.setRequestHeader("X-CSRF-Token", csrfToken);
  request.upload.onprogress = ({ loaded, total }) => onProgress(loaded / total);
  await new Promise((resolve, reject) => {
    request.onload = resolve;
    request.onerror = () =>
      reject(new ApiError(0, "The upload was cut off. The file may be too large, or Mulewatch unreachable."));
    request.send(formData);
  });
  return answer(request.status, request.responseText);
}

function answer(status, text) {
  if (status < 300) return text ? JSON.parse(text) : null;
  if (status === 401) location.assign(`/signin${location.hash}`);
  throw new ApiError(status, detailOf(text) ?? `Mulewatch answered with status ${status}.`);
}

function detailOf(text) {
  try {
    return JSON.parse(text).detail;
  } catch {
    // A proxy's error page is not JSON.
    return undefined;
  }
}
