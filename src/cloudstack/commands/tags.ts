export interface CloudTag {
  key: string;
  value: string;
}

export interface TagListings {
  listTags: CloudTag & { resourceid: string; resourcetype: string };
}
