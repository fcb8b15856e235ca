using System;
using System.Net;
using System.Net.Sockets;

namespace Gaitcast.Core
{
    public enum ReceiverState { CannotListen, Waiting, OnlyBadData, NoSkeleton, Live, Stalled }

    /// <summary>Listens for the server. It has no thread: all happens within <see cref="Poll"/>.</summary>
    public sealed class Receiver : IMessageSink, IPostureSink, IDisposable
    {
        public const int DefaultPort = 9401;
        public const int MaxDatagramsPerPoll = 2048; // so that a flood cannot stall the game
        const double StaleS = 0.5;
        const double RetryS = 1;
        const double BadDataShownS = 2;

        public readonly FrameBuffer Frames = new FrameBuffer();

        readonly byte[] datagram = new byte[65536];
        readonly Skeleton skeleton = new Skeleton();
        readonly Decoder decoder;
        Socket socket;
        string failure = "";
        bool disposed, backlog;
        double polledS = double.NaN, retryAtS = double.NegativeInfinity;
        double poseS = double.NegativeInfinity, dropS = double.NegativeInfinity;
        double inPlaceSpeedMS;
        GaitState stillState; // what a gait's Standing stands for
        int lastEventNumber = -1;

        /// <summary>Port 0 takes a free one. Without <c>lan</c>, only this computer can send to it.</summary>
        public Receiver(int port = DefaultPort, bool lan = false)
        {
            Port = port;
            Address = lan ? IPAddress.Any : IPAddress.Loopback;
            decoder = new Decoder(this);
            Listen();
        }

        public event Action<GaitEvent> EventReceived;

        public int Port { get; private set; }
        public IPAddress Address { get; }
        public long Poses { get; private set; }
        public long DroppedDatagrams { get; private set; }
        public long LostEvents { get; private set; }

        /// <summary>Null until the server has sent it.</summary>
        public Skeleton Skeleton => skeleton.HeightM > 0 ? skeleton : null;

        /// <summary>How fast to move the player while the wearer steps in place. Zero without a server.</summary>
        public double InPlaceSpeedMS => State == ReceiverState.Live ? inPlaceSpeedMS : 0;

        /// <summary>The wearer sits, kneels or lies on a chair or a bed, not on the floor.</summary>
        public bool OnFurniture { get; private set; }

        public ReceiverState State
        {
            get
            {
                if (socket == null) return ReceiverState.CannotListen;
                if (polledS - poseS < StaleS) return Skeleton == null ? ReceiverState.NoSkeleton : ReceiverState.Live;
                if (polledS - dropS < BadDataShownS) return ReceiverState.OnlyBadData;
                return Poses > 0 ? ReceiverState.Stalled : ReceiverState.Waiting;
            }
        }

        /// <summary>The state, and what to do about it. This allocates.</summary>
        public string Describe()
        {
            switch (State)
            {
                case ReceiverState.CannotListen:
                    return $"Cannot listen on UDP port {Port}: {failure}.";
                case ReceiverState.Waiting:
                    return $"Nothing has arrived on UDP port {Port}. Run \"gaitcast demo\" or \"gaitcast serve\""
                        + (Port == DefaultPort ? "." : $" with --osc-out 127.0.0.1:{Port}.");
                case ReceiverState.OnlyBadData:
                    return $"What arrives on UDP port {Port} is not from gaitcast's --osc-out. Is another program sending here?";
                case ReceiverState.NoSkeleton:
                    return "Poses are arriving. The skeleton follows within a second.";
                case ReceiverState.Stalled:
                    return $"No pose for {polledS - poseS:F0} s. Has the server stopped?";
                default:
                    return $"Live on UDP port {Port}.";
            }
        }

        /// <summary>Decodes the datagrams that have arrived. Call it every frame, with seconds on a steady clock.</summary>
        public void Poll(double nowS)
        {
            backlog = nowS - polledS > StaleS;
            polledS = nowS;
            if (socket == null && !disposed && nowS >= retryAtS)
            {
                retryAtS = nowS + RetryS;
                Listen();
            }
            // An event's handler may dispose of this receiver.
            for (int i = 0; i < MaxDatagramsPerPoll && socket != null; i++)
            {
                int size = socket.Receive(datagram, 0, datagram.Length, SocketFlags.None, out SocketError error);
                if (error == SocketError.WouldBlock) return;
                if (error != SocketError.Success) Close(error.ToString()); // as when a phone has slept
                else if (!decoder.Decode(datagram, size))
                {
                    DroppedDatagrams++;
                    dropS = nowS;
                }
            }
        }

        public void Dispose()
        {
            disposed = true;
            Close("the receiver is closed");
        }

        void Listen()
        {
            if (Port < 0 || Port > IPEndPoint.MaxPort)
            {
                failure = "there is no such port";
                return;
            }
            try
            {
                socket = new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp) { Blocking = false };
                // Mono turns this on, and two receivers would then take each other's datagrams in silence.
                socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.ReuseAddress, false);
                socket.Bind(new IPEndPoint(Address, Port));
                Port = ((IPEndPoint)socket.LocalEndPoint).Port;
            }
            catch (SocketException error)
            {
                Close(error.SocketErrorCode == SocketError.AddressAlreadyInUse
                    ? "it is in use. Close the other receiver, or choose another port and add an --osc-out for it"
                    : error.Message);
            }
        }

        void Close(string cause)
        {
            socket?.Close();
            socket = null;
            failure = cause;
        }

        void IMessageSink.OnPose(Frame frame)
        {
            Frames.Add(frame, polledS);
            poseS = polledS;
            Poses++;
        }

        void IMessageSink.OnGait(int frameNumber, Gait gait)
        {
            if (gait.State == GaitState.Standing) gait.State = stillState;
            Frames.SetGait(frameNumber, gait);
        }

        void IPostureSink.OnPosture(int frameNumber, GaitState state, bool onFurniture)
        {
            stillState = state;
            OnFurniture = onFurniture;
        }

        void IMessageSink.OnInPlace(int frameNumber, double speedMS) => inPlaceSpeedMS = speedMS;
        void IMessageSink.OnSkeleton(Skeleton sent) => skeleton.CopyFrom(sent);

        void IMessageSink.OnEvent(GaitEvent gaitEvent)
        {
            if (gaitEvent.Number == lastEventNumber) return;
            if (lastEventNumber >= 0) LostEvents += Math.Max((long)gaitEvent.Number - lastEventNumber - 1, 0);
            lastEventNumber = gaitEvent.Number;
            if (gaitEvent.Side == Side.None) // a new server begins with Standing, and sends no posture
            {
                stillState = gaitEvent.State.IsPosture() ? gaitEvent.State : GaitState.Standing;
                OnFurniture &= gaitEvent.State.IsPosture();
            }
            // Steps that queued up during a pause or a scene load would all sound at once.
            if (backlog && gaitEvent.Side != Side.None) LostEvents++;
            else EventReceived?.Invoke(gaitEvent);
        }
    }
}
