export interface CloudVolume {
  id: string;
}

export interface StorageListings {
  listVolumes: CloudVolume;
}

export interface StorageResults {
  createVolume: CloudVolume;
}
