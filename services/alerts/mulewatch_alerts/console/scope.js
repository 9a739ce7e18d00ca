// Whose data a page shows: the live stream's, or an uploaded file's. The same pages serve both through a scope.

import { get, withQuery } from "./api.js";

class Scope {
  /** `analysis` is the upload's status, or null for live data. */
  constructor(analysis) {
    this.analysis = analysis;
    this.isLive = !analysis;
    this.root = analysis ? analysisHref(analysis.id) : "#";
    this.ringsHref = analysis ? this.root : "#/";
    this.ringsTitle = analysis ? analysis.file_name : "Queue";
  }

  get(path, parameters) {
    return get(this.url(path, parameters));
  }

  url(path, parameters) {
    return withQuery(path, { ...parameters, analysis: this.analysis?.id });
  }

  ringHref(ringId) {
    return `${this.root}/rings/${encodeURIComponent(ringId)}`;
  }

  accountHref(accountId) {
    return withQuery(`${this.root}/account`, { id: accountId });
  }

  graphHref(accountId) {
    return withQuery(`${this.root}/graph`, { id: accountId });
  }
}

export const LIVE = new Scope(null);

export function analysisHref(id) {
  return `#/analyses/${encodeURIComponent(id)}`;
}

export const traceHref = (id) => withQuery("#/trace", { id });
export const analysisPath = (id) => `/api/analyses/${encodeURIComponent(id)}`;
export const alertPath = (id) => `/api/alerts/${encodeURIComponent(id)}`;
export const ringPath = (id) => `/api/rings/${encodeURIComponent(id)}`;
export const analysisScope = async (id) => new Scope(await get(analysisPath(id)));
