/** Something that holds on to Node's own state on behalf of one boot. */
export interface Tenant {
  /** Lets go, as the boot has crashed or the run is over. It must run no user code. */
  evict(): void;
}

/** Keeps track of a boot's tenants. */
export interface Landlord {
  admit(tenant: Tenant): void;
  /** The tenant has let go by itself. */
  dismiss(tenant: Tenant): void;
}
